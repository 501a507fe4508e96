//! All members send and search at once, without a pause. Each figure is of whole commands.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::commands::User;
use crate::report::{percentile, table, time};
use crate::rig::Server;
use crate::text::{Language, unique_word};

/// The numbers below it are of the rare words that the collection already has.
const FIRST_WORD: usize = 1000;
const ERRORS_SHOWN: usize = 5;

struct Office<'a> {
    members: &'a [User],
    /// For each member, the words of the letters that have been sent to them and not yet searched for.
    unread: Vec<Mutex<Vec<String>>>,
    language: Mutex<Language>,
}

/// The seconds of a `send` and of a `search`.
type Round = [Result<f64>; 2];

pub(crate) fn run(server: &Server, members: &[User], seconds: u64) -> Result<()> {
    // A member's first search reads all marks, which happens once in the life of a home.
    members.iter().try_for_each(|member| member.find(&[&unique_word(0)], 0).map(drop))?;
    let office = &Office {
        members,
        unread: members.iter().map(|_| Mutex::default()).collect(),
        language: Mutex::new(Language::new()),
    };
    let end = Instant::now() + Duration::from_secs(seconds);
    let rounds = std::thread::scope(|scope| {
        let work = |member| {
            let numbers = (0..).take_while(move |_| Instant::now() < end);
            scope.spawn(move || Vec::from_iter(numbers.map(|number| office.round(member, number))))
        };
        let threads = Vec::from_iter((0..members.len()).map(work));
        Vec::from_iter(threads.into_iter().flat_map(|it| it.join().expect("no member panics")))
    });

    table(
        &format!("{} members at once, for {seconds} s", members.len()),
        &["Command", "Count", "Errors", "Median", "99th percentile"],
    );
    for (index, command) in ["send", "search"].into_iter().enumerate() {
        let times = Vec::from_iter(rounds.iter().flat_map(|round| &round[index]).copied());
        let [median, slow] = [50, 99].map(|percent| match times.is_empty() {
            true => String::new(),
            false => time(percentile(times.iter().copied(), percent)),
        });
        let (count, errors) = (rounds.len(), rounds.len() - times.len());
        println!("| `{command}` | {count} | {errors} | {median} | {slow} |");
    }
    println!("\nThe server's peak was {} MiB.", server.process.peak_mib()?);
    let errors = rounds.iter().flatten().filter_map(|outcome| outcome.as_ref().err());
    let errors = Vec::from_iter(errors.take(ERRORS_SHOWN).map(|error| format!("{error:#}")));
    ensure!(errors.is_empty(), "commands failed, such as:\n{}", errors.join("\n"));
    Ok(())
}

impl Office<'_> {
    /// Each member writes to all the others in turn.
    fn round(&self, member: usize, number: usize) -> Round {
        let count = self.members.len();
        let receiver = (member + 1 + number % (count - 1)) % count;
        let [sent, absent] =
            [0, 1].map(|which| unique_word(FIRST_WORD + 2 * (number * count + member) + which));
        [self.send(member, receiver, sent), self.search(member, absent)]
    }

    fn send(&self, member: usize, receiver: usize, word: String) -> Result<f64> {
        let sender = &self.members[member];
        let text = self.language.lock().expect("no member panics").text();
        std::fs::write(sender.folder.path().join("letter.txt"), format!("{text} {word}"))?;
        let to = format!("sender {receiver}");
        let (seconds, ..) = sender.run(&["send", "letter.txt", "--words", "--to", &to])?;
        self.unread[receiver].lock().expect("no member panics").push(word);
        Ok(seconds)
    }

    /// It must find the latest unread letter, or else nothing. Either way it passes the whole history.
    fn search(&self, member: usize, absent: String) -> Result<f64> {
        let unread = self.unread[member].lock().expect("no member panics").pop();
        let hits = usize::from(unread.is_some());
        Ok(self.members[member].find(&[&unread.unwrap_or(absent)], hits)?.0)
    }
}
