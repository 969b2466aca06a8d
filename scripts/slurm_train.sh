#!/usr/bin/env bash
# Trains on a Slurm cluster: one array task per fold, then a job that merges them. Prints both job numbers.
#
#   scripts/slurm_train.sh CONFIG --out RUN [more flags of wellsonic train]
#
# wellsonic, the wells and RUN must be at the same paths on every node. Give sbatch its options in SBATCH_OPTIONS, such
# as "--cpus-per-task=8 --time=2:00:00". A task that is killed and requeued goes on from its last checkpoint.
set -euo pipefail

folds=$(wellsonic train "$@" --count-folds)
train=$(printf '%q ' "$(command -v wellsonic)" train "$@")
# Never empty: under `set -u`, bash before 4.4 refuses to expand an empty array.
read -ra options <<<"--parsable ${SBATCH_OPTIONS:-}"
submit() { { echo '#!/usr/bin/env bash'; echo "exec $1"; } | sbatch "${options[@]}" "${@:2}" | cut -d';' -f1; }

array=$(submit "$train --fold \$SLURM_ARRAY_TASK_ID" --job-name=wellsonic-fold --requeue --array="0-$((folds - 1))")
merge=$(submit "$train --merge" --job-name=wellsonic-merge --dependency="afterok:$array" --kill-on-invalid-dep=yes)
echo "$array $merge"
