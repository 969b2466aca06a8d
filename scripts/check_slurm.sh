#!/usr/bin/env bash
# Tries slurm_train.sh on a one-node Slurm of its own on loopback, killing and requeuing one fold, and checks that the
# merged run equals a local one. Run it as root, with wellsonic on PATH and Debian's slurmctld, slurmd and munge.
set -euo pipefail
scripts=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"
mkdir state spool

export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<CONF
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=16817
SlurmdPort=16818
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES
CONF
mungekey --keyfile munge.key
munged --foreground --force --key-file munge.key --socket munge.socket --pid-file munge.pid --seed-file munge.seed 2>munge.log &
sleep 1
slurmctld -D 2>slurmctld.log &
slurmd -D -N node 2>slurmd.log &

wait_for() {
    for _ in $(seq 3000); do [ -e "$1" ] && return || sleep 0.1; done
    tail ./*.log ./*.out
    echo "$1 never appeared" >&2
    exit 1
}

wellsonic demo --quiet --out demo >/dev/null
jobs=$("$scripts/slurm_train.sh" demo/demo.toml --out shared)
wait_for shared/folds/01-SIMULATED-2/state/cnn-gru.safetensors
scontrol requeue "${jobs% *}_1"
sleep 3
if [ -e shared/folds/01-SIMULATED-2/result.json ]; then
    echo "the fold ended before it was killed" >&2
    exit 1
fi
wait_for shared/report.html
diff -r demo/run/model shared/model
diff -r demo/run/blind shared/blind
diff demo/run/metrics.json shared/metrics.json
echo "the merged run equals the local one, with fold 1 killed and requeued"
