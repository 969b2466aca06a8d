//! The two programs' arguments, exit codes and commands. Each command has a file of its own.

mod adapt;
mod analyze;
mod batch_warnings;
mod bench;
mod compare;
mod console;
mod convert;
mod demo;
mod devices;
mod evaluate;
mod explain;
mod export;
mod flags;
mod infer;
mod init;
mod inspect;
mod invert;
mod join;
mod options;
mod outcome;
mod report;
mod scored_table;
mod sweep;
mod tie;
mod train;
mod tune;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use options::Global;
use outcome::Outcome;

use crate::base::diagnostic::Result;

/// The exit code of an error. `Outcome` has the others.
const FAILED: u8 = 2;

/// Predict the sonic logs a well lacks from the logs it has
#[derive(Parser)]
#[command(
    name = "wellsonic",
    version,
    after_help = "Example:\n  wellsonic demo\n\nScoring is done by the separate program wellsonic-infer."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Train(train::Args),
    Adapt(adapt::Args),
    Evaluate(evaluate::Args),
    Export(export::Args),
    Inspect(inspect::Args),
    Convert(convert::Args),
    Join(join::Args),
    Compare(compare::Args),
    Sweep(sweep::Args),
    Tune(tune::Args),
    Analyze(analyze::Args),
    Explain(explain::Args),
    Tie(Box<tie::Args>),
    Invert(invert::Args),
    Report(report::Args),
    Bench(bench::Args),
    Devices(devices::Args),
    /// Print a shell's completion script, for both programs
    #[command(
        after_help = "Example:\n  wellsonic completions bash > ~/.local/share/bash-completion/completions/wellsonic"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// The `wellsonic` program. Gives its exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let Cli { command, global } = match parse(arguments) {
        Ok(parsed) => parsed,
        Err(code) => return code,
    };
    execute(&global, || match command {
        Command::Demo(args) => demo::run(args, &global),
        Command::Init(args) => init::run(args, &global),
        Command::Train(args) => train::run(args, &global),
        Command::Adapt(args) => adapt::run(args, &global),
        Command::Evaluate(args) => evaluate::run(args, &global),
        Command::Export(args) => export::run(args, &global),
        Command::Inspect(args) => inspect::run(args, &global),
        Command::Convert(args) => convert::run(args, &global),
        Command::Join(args) => join::run(args, &global),
        Command::Compare(args) => compare::run(args, &global),
        Command::Sweep(args) => sweep::run(args, &global),
        Command::Tune(args) => tune::run(args, &global),
        Command::Analyze(args) => analyze::run(args, &global),
        Command::Explain(args) => explain::run(args),
        Command::Tie(args) => tie::run(*args, &global),
        Command::Invert(args) => invert::run(args, &global),
        Command::Report(args) => report::run(args),
        Command::Bench(args) => bench::run(args, &global),
        Command::Devices(args) => devices::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "wellsonic", &mut script);
            clap_complete::generate(shell, &mut InferCli::command(), "wellsonic-infer", &mut script);
            console::say(String::from_utf8_lossy(&script));
            Ok(Outcome::Done)
        }
    })
}

#[derive(Parser)]
#[command(name = "wellsonic-infer", version, about = "Fill in the sonic logs of wells, in batch", long_about = None)]
#[command(
    after_help = "Examples:\n  wellsonic-infer my_well.las --out filled\n  wellsonic-infer --model run/model --out filled wells/ 'more/*.csv'"
)]
struct InferCli {
    #[command(flatten)]
    args: infer::Args,
    #[command(flatten)]
    global: Global,
}

/// The `wellsonic-infer` program. Gives its exit code.
pub fn infer_main(arguments: Vec<OsString>) -> u8 {
    match parse(arguments.clone()) {
        Ok(InferCli { args, global }) => execute(&global, || infer::run(args, &global, &arguments[1..])),
        Err(code) => code,
    }
}

/// The error is the exit code, once the help, the version or the fault in the arguments has been printed.
fn parse<Arguments: Parser>(arguments: Vec<OsString>) -> Result<Arguments, u8> {
    Arguments::try_parse_from(arguments.into_iter().map(with_home)).map_err(|message| {
        let printed = message.print();
        if message.use_stderr() {
            return FAILED;
        }
        console::note_printing(printed);
        exit_code(Ok(Outcome::Done))
    })
}

/// A shell leaves the `~` of `--out=~/filled`, and of anything in quotes.
fn with_home(argument: OsString) -> OsString {
    let text = argument.to_str().unwrap_or_default();
    let flag_end = text.find('=').filter(|_| text.starts_with("--")).map_or(0, |at| at + 1);
    let (flag, value) = text.split_at(flag_end);
    if !value.starts_with("~/") {
        return argument;
    }
    let mut expanded = OsString::from(flag);
    expanded.push(crate::base::files::with_home(value.as_ref()));
    expanded
}

fn execute(global: &Global, command: impl FnOnce() -> Result<Outcome> + Send) -> u8 {
    console::set_quiet(global.quiet);
    // Every file is renamed into place when whole, so stopping at any moment is safe.
    let _ = ctrlc::set_handler(|| {
        let _no_swap = crate::outputs::hold_swaps();
        batch_warnings::release();
        console::warn(
            "interrupted; every file written so far is whole. train, sweep, tune and scoring continue with --resume",
        );
        std::process::exit(130);
    });
    // Burn's own parallel loops use the global pool, so the limit is set there.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(global.threads.unwrap_or(0).into()).build_global();
    exit_code(pool.map_err(Into::into).and_then(|()| rayon::scope(|_| command())))
}

fn exit_code(outcome: Result<Outcome>) -> u8 {
    match outcome.and_then(|outcome| console::check_results_were_printed().map(|()| outcome)) {
        Ok(outcome) => outcome as u8,
        Err(error) => {
            console::error(&error);
            FAILED
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_that_advice_names_is_a_flag_of_its_form() {
        let (program, infer) = (Cli::command(), InferCli::command());
        program.clone().debug_assert();
        infer.clone().debug_assert();
        let commands = program.get_subcommands().chain([&program, &infer]);
        let flags = Vec::from_iter(commands.flat_map(clap::Command::get_arguments));
        for hint in crate::base::diagnostic::hint::ALL.iter().map(|setting| setting.named()) {
            let flag = flags.iter().find(|flag| flag.get_long() == hint.as_flag().strip_prefix("--"));
            let is_a_switch = !flag.unwrap_or_else(|| panic!("{hint:?}")).get_action().takes_values();
            assert_eq!(is_a_switch, !hint.values.is_empty(), "{hint:?}");
        }
    }
}
