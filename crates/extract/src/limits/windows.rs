//! Job objects, whose processes Windows ends when the job's one handle is closed.
//!
//! `win32job` cannot cap a job's committed memory, so a thread of the child measures it.

use std::ffi::OsStr;
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::time::Duration;

use win32job::utils::{get_current_process, get_process_memory_info};
use win32job::{ExtendedLimitInfo, Job};

use crate::MEMORY_BYTES;

/// A process can fill only some tens of megabytes in this time.
const MEASURE_EVERY: Duration = Duration::from_millis(10);
const DETACHED_PROCESS: u32 = 8;

/// A child and the programs that it starts. Dropping this ends them all, as does the parent's death.
pub(crate) struct Family {
    pub child: Child,
    job: Job,
}

impl Family {
    pub(crate) fn start(command: &mut Command) -> io::Result<Self> {
        let family = Self { job: fatal_job()?, child: command.spawn()? };
        family.job.assign_process(family.child.as_raw_handle() as isize)?;
        Ok(family)
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The program gets no console, so it opens no window and Ctrl-C reaches only the parent.
pub(crate) fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.creation_flags(DETACHED_PROCESS);
    command
}

/// The child calls this before it reads anything. It needs no limit on processor time, since it
/// cannot outlive the parent.
pub(crate) fn confine_self(_seconds: u64) -> io::Result<()> {
    // The child may start a program before the parent has put it into a job, so it has its own too.
    let job = fatal_job()?;
    job.assign_current_process()?;
    // The handle stays open until this process ends.
    job.into_handle();
    exit_when_too_large(get_current_process)
}

/// Gives the child's limit on memory to a program that the child has started.
pub(crate) fn confine_program(program: Child) -> io::Result<Child> {
    let handle = program.as_handle().try_clone_to_owned()?;
    exit_when_too_large(move || handle.as_raw_handle() as isize).map(|()| program)
}

fn fatal_job() -> io::Result<Job> {
    Ok(Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())?)
}

/// Ends the child, and so its programs, once the process with that handle has too much memory.
fn exit_when_too_large(handle: impl Fn() -> isize + Send + 'static) -> io::Result<()> {
    let measure = move || {
        while let Ok(memory) = get_process_memory_info(handle()) {
            if memory.pagefile_usage as u64 > MEMORY_BYTES {
                std::process::exit(1);
            }
            std::thread::sleep(MEASURE_EVERY);
        }
    };
    std::thread::Builder::new().spawn(measure).map(drop)
}
