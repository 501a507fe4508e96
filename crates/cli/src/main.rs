//! The `baeks` program. Results go to standard output, and all else to standard error.

mod commands;
mod context;
mod desktop;
mod output;
mod progress;
mod remedies;
mod table;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::{
    admin, documents, enrol, get, home, import, index, label, members, removal, search, send,
    share, sync, teams, title, trash, ui,
};
use crate::context::Context;

const EXAMPLES: &str = "\
Examples:
  baeks demo
  baeks ui
  baeks create --server https://baeks.example --name alice
  baeks invite bob --output invite.txt
  baeks join invite.txt
  baeks send report.pdf --to bob --keyword diabetes
  baeks inbox
  baeks search diabetes
  baeks get ID

Environment:
  BAEKS_HOME        The folder for your keys [default: baeks in your data folder]
  BAEKS_PASSPHRASE  Your key file's passphrase, where there is no terminal to ask on

Exit status: 0 done (no hits is done too), 1 failed, 2 wrong usage, 3 some documents were left out";

/// Send encrypted documents, and find them by keyword on a server that cannot read them
#[derive(Parser)]
#[command(name = "baeks", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    context: Context,
}

#[derive(Subcommand)]
enum Command {
    /// See it work, on a temporary server
    #[cfg(feature = "server")]
    Demo(commands::demo::Demo),
    /// Run a server
    #[cfg(feature = "server")]
    #[command(
        after_help = "Examples:\n  baeks serve\n  baeks serve --listen 0.0.0.0:7420 --database-url postgres://baeks@db/baeks"
    )]
    Serve(baeks_server::ServeSettings),
    /// Scan for servers that share a NATS queue
    #[cfg(feature = "server")]
    #[command(
        after_help = "Example:\n  baeks worker --database-url postgres://baeks@db/baeks --nats-url nats://baeks@nats"
    )]
    Worker(baeks_server::WorkerSettings),
    Ui(ui::Ui),
    Create(enrol::Create),
    Join(enrol::Join),
    Invite(members::Invite),
    Members(members::Members),
    Confirm(members::Confirm),
    Remove(removal::Remove),
    Promote(members::Promote),
    Team(teams::Team),
    Title(title::Title),
    Rekey(removal::Rekey),
    Close(removal::Close),
    Index(index::Index),
    Reindex(teams::Reindex),
    Send(send::Send),
    Import(import::Import),
    Inbox(documents::Inbox),
    Sent(documents::Sent),
    Search(search::Search),
    Watch(search::Watch),
    Sync(sync::Sync),
    Get(get::Get),
    Export(share::Export),
    Share(share::Share),
    Edit(documents::Edit),
    Label(label::Label),
    Delete(documents::Delete),
    Trash(trash::Trash),
    Undelete(trash::Undelete),
    Retain(trash::Retain),
    Erase(trash::Erase),
    Encrypt(send::Encrypt),
    Trapdoor(search::Trapdoor),
    /// List the collections that this home has keys for
    Collections,
    Use(home::Use),
    Info(home::Info),
    Backup(home::Backup),
    Restore(enrol::Restore),
    AgeKey(home::AgeKey),
    Admin(admin::Admin),
    /// Parse one untrusted file for another baeks process
    #[command(name = context::SANDBOX_COMMAND, hide = true)]
    Sandbox {
        task: String,
    },
    /// Print completions for a shell
    #[command(
        after_help = "Example:\n  baeks completions bash > ~/.local/share/bash-completion/completions/baeks"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let mut arguments = Vec::from_iter(std::env::args_os());
    if arguments.len() == 1 && desktop::was_clicked() {
        arguments.extend(ui::FROM_DESKTOP.map(Into::into));
    }
    let Cli { command, context } = Cli::parse_from(search::shield_negations(arguments));
    let Err(error) = run(command, &context) else {
        return ExitCode::SUCCESS;
    };
    progress::clear();
    if error.is::<output::ReaderLeft>() {
        return ExitCode::SUCCESS;
    }
    output::note(format!("error: {}", remedies::describe(&error)));
    ExitCode::from(if error.is::<output::Incomplete>() { 3 } else { 1 })
}

fn run(command: Command, context: &Context) -> anyhow::Result<()> {
    match command {
        #[cfg(feature = "server")]
        Command::Demo(command) => command.run(),
        #[cfg(feature = "server")]
        Command::Serve(settings) => Ok(baeks_server::serve(&settings)?),
        #[cfg(feature = "server")]
        Command::Worker(settings) => Ok(baeks_server::work(&settings)?),
        Command::Ui(command) => command.run(context),
        Command::Create(command) => command.run(),
        Command::Join(command) => command.run(),
        Command::Invite(command) => command.run(context),
        Command::Confirm(command) => command.run(context),
        Command::Rekey(command) => command.run(context),
        Command::Close(command) => command.run(context),
        Command::Members(command) => command.run(context),
        Command::Remove(command) => command.run(context),
        Command::Index(command) => command.run(context),
        Command::Reindex(command) => command.run(context),
        Command::Send(command) => command.run(context),
        Command::Import(command) => command.run(context),
        Command::Promote(command) => command.run(context),
        Command::Team(command) => command.run(context),
        Command::Title(command) => command.run(context),
        Command::Inbox(command) => command.run(context),
        Command::Export(command) => command.run(context),
        Command::Share(command) => command.run(context),
        Command::Edit(command) => command.run(context),
        Command::Label(command) => command.run(context),
        Command::Sent(command) => command.run(context),
        Command::Search(command) => command.run(context),
        Command::Watch(command) => command.run(context),
        Command::Sync(command) => command.run(context),
        Command::Get(command) => command.run(context),
        Command::Delete(command) => command.run(context),
        Command::Trash(command) => command.run(context),
        Command::Undelete(command) => command.run(context),
        Command::Retain(command) => command.run(context),
        Command::Erase(command) => command.run(context),

        Command::Encrypt(command) => command.run(context),
        Command::Trapdoor(command) => command.run(context),
        Command::Collections => home::list(),
        Command::Use(command) => command.run(context),
        Command::Info(command) => command.run(context),
        Command::Backup(command) => command.run(context),
        Command::Restore(command) => command.run(),
        Command::AgeKey(command) => command.run(context),
        Command::Admin(command) => command.run(),
        Command::Sandbox { task } => Ok(baeks_import::serve_sandbox(&task)?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "baeks", &mut script);
            Ok(std::io::Write::write_all(&mut std::io::stdout(), &script)?)
        }
    }
}
