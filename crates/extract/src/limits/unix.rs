//! A process group, and resource limits that programs inherit.

use std::ffi::OsStr;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use rustix::process::{Pid, Resource, Rlimit, Signal, getrlimit, kill_process_group, setrlimit};

/// A child and the programs that it starts. Dropping this ends them all.
pub(crate) struct Family {
    pub child: Child,
}

impl Family {
    pub(crate) fn start(command: &mut Command) -> io::Result<Self> {
        command.process_group(0).spawn().map(|child| Self { child })
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub(crate) fn command(program: impl AsRef<OsStr>) -> Command {
    Command::new(program)
}

/// The child calls this before it reads anything.
pub(crate) fn confine_self(seconds: u64) -> io::Result<()> {
    let lower = |resource, most: u64| {
        let most = Some(getrlimit(resource).current.map_or(most, |present| present.min(most)));
        setrlimit(resource, Rlimit { current: most, maximum: most })
    };
    // A core dump would be the plain text in a file.
    lower(Resource::Core, 0)?;
    // The parent keeps the time. This is for when it has been killed.
    lower(Resource::Cpu, seconds.saturating_add(2))?;
    #[cfg(target_os = "linux")]
    {
        use rustix::process::DumpableBehavior;
        lower(Resource::As, crate::MEMORY_BYTES)?;
        rustix::process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    }
    Ok(())
}

/// A program that the child starts has inherited its limits already.
pub(crate) fn confine_program(program: Child) -> io::Result<Child> {
    Ok(program)
}
