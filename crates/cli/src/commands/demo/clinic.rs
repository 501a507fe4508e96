//! A made-up clinic, with its people, archives and records.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use baeks_client::{Collection, Edit, Home, Id, Keyword, Kind, NewMember, Retention, Selection};
use baeks_import::Single;
use baeks_workflows::{single_draft, with_name_as_words};

use super::cases::CASES;
use super::files::{mail, pdf};
use crate::context;

const CLINIC: &str = "Northside Clinic";
const OWNER: &str = "Dr. Alice Moreau";
const COLLEAGUES: [&str; 4] = ["Dr. Bob Eriksen", "Dr. Carol Ng", "Northside Lab", "Dana Roe"];
const UNREAD_AT_START: usize = 4;

/// A document that is yet to be sent.
struct Record<'a> {
    sender: &'a Collection,
    to: &'a str,
    folder: String,
    name: String,
    body: Vec<u8>,
    keyword: Option<&'a str>,
    hours_old: u64,
}

/// Gives the owner's home.
pub(super) fn fill(server: &str, admin_token: &str, dir: &Path) -> Result<PathBuf> {
    let (home, mut member) = (|name: &str| Home::new(dir.join(name)), NewMember::new(OWNER));
    member.label = Some("clinic".into());
    let owner = home(OWNER).create_as(server, admin_token, Kind::Text, &member)?;
    owner.set_title(CLINIC)?;
    owner.end_open_invites()?;
    owner.retain(Retention::Days(30))?;
    let join = |name: &str| home(name).join(&owner.invite_member(name)?, &NewMember::new(name));
    let [bob, carol, lab, dana] = COLLEAGUES.map(join);
    let (doctors, lab, dana) = ([bob?, carol?], lab?, dana?);
    owner.promote(COLLEAGUES[0])?;
    owner.set_team_with_archive("Doctors", &[OWNER, COLLEAGUES[0], COLLEAGUES[1]])?;
    owner.set_team_with_archive("Office", &[OWNER, COLLEAGUES[3]])?;
    owner.invite_member("Sam Locum")?;

    let mut records = Vec::from_iter(
        (0..)
            .zip(CASES)
            .flat_map(|(number, case)| of_patient(number, case, &owner, &doctors, &lab)),
    );
    records.extend(of_office(&dana));
    records.sort_by_key(|record| std::cmp::Reverse(record.hours_old));
    let ids = records.into_iter().map(send).collect::<Result<Vec<_>>>()?;
    live_in(&owner, &ids)?;
    Ok(dir.join(OWNER))
}

fn send(Record { sender, to, folder, name, body, keyword, hours_old }: Record) -> Result<Id> {
    let keywords = Vec::from_iter(keyword.map(Keyword::new).transpose()?);
    let (draft, _) = single_draft(
        Single::Bytes(name.clone(), body),
        &keywords,
        Some(&context::sandbox()),
        None,
    )?;
    let date = SystemTime::now() - Duration::from_mins(hours_old * 67);
    let draft = with_name_as_words(draft, &name, Kind::Text).folder(&folder).date(date);
    Ok(sender.send(&sender.receivers(&[to])?, &draft)?)
}

fn of_patient<'a>(
    number: u64,
    case: [&'a str; 6],
    owner: &'a Collection,
    doctors: &'a [Collection; 2],
    lab: &'a Collection,
) -> [Record<'a>; 4] {
    let [patient, condition, finding, plan, test, result] = case;
    let (first_name, surname) = patient.split_once(' ').unwrap_or_default();
    let (writer, asker) = (&doctors[number as usize % 2], &doctors[1 - number as usize % 2]);
    let (greeting, thanks) =
        (format!("Dear {OWNER},"), format!("Thank you for referring {patient}, whom I saw today."));
    let letter = pdf(
        CLINIC,
        &[&greeting, "", &thanks, finding, plan, "", "Yours sincerely,", writer.name()],
    );
    let results = format!(
        "Measure,Result,Normal range\n{test},{result},see report\nHaemoglobin,13.{number} g/dl,12 to 16\nSodium,13{number} mmol/l,135 to 145\n"
    );
    let question = format!(
        "Hello Alice,\n\ncould you look at {patient} this week? {finding}\n\nThe results are attached.\n\nThanks,\n{}",
        asker.name()
    );
    let attachment = (&*format!("{test}.csv"), results.as_bytes());
    let message = mail(
        &format!("\"{}\" <ward@clinic.example>", asker.name()),
        "alice@clinic.example",
        &format!("About {patient}"),
        &question,
        Some(attachment),
    );
    let in_file = |sender, name, body, hours: u64| Record {
        sender,
        to: "@Doctors",
        folder: format!("Patients/{surname}, {first_name}"),
        name,
        body,
        keyword: Some(condition),
        hours_old: hours + 110 * number,
    };
    [
        in_file(writer, format!("Letter {surname}.pdf"), letter, 3),
        in_file(lab, format!("{test} {surname}.csv"), results.into(), 77),
        in_file(
            owner,
            format!("Phone note {surname}.txt"),
            format!("Phoned {patient}. {plan}").into(),
            30,
        ),
        Record {
            to: OWNER,
            folder: String::new(),
            keyword: None,
            ..in_file(asker, format!("About {surname}.eml"), message, 6)
        },
    ]
}

fn of_office(dana: &Collection) -> [Record<'_>; 5] {
    let invoice = |number: &str, sum: &str| {
        pdf(
            "Hartmann Medical Supplies",
            &[
                &format!("Invoice {number}"),
                "",
                "Gloves, syringes and test strips for diabetes care.",
                &format!("Total: {sum} EUR, due in 30 days."),
            ],
        )
    };
    let reminder = mail(
        "Hartmann Medical Supplies <billing@hartmann.example>",
        "office@clinic.example",
        "Reminder: invoice INV-4471 is due",
        "Dear Ms Roe,\n\nwe have not yet had payment for the invoice attached.\n\nKind regards,\nPetra Hartmann",
        Some(("INV-4471.pdf", &invoice("INV-4471", "1,250.00"))),
    );
    let budget = "Item,Budget,Spent,Left\nSalaries,\"412,000\",\"398,500\",\"13,500\"\nRent,\"54,000\",\"54,000\",0\nSupplies,\"28,000\",\"24,310\",\"3,690\"\nTraining,\"6,000\",850,\"5,150\"\n";
    let rota =
        "Day,Morning,Afternoon\nMonday,Moreau,Eriksen\nTuesday,Ng,Moreau\nWednesday,Eriksen,Ng\n";
    [
        ("Invoices", "Reminder.eml", reminder, 1),
        ("Invoices", "INV-4471.pdf", invoice("INV-4471", "1,250.00"), 800),
        ("Invoices", "INV-4302.pdf", invoice("INV-4302", "310.40"), 2000),
        ("Planning", "Budget.csv", budget.into(), 20),
        ("Planning", "Rota draft.csv", rota.into(), 3000),
    ]
    .map(|(folder, name, body, hours_old)| Record {
        sender: dana,
        to: "@Office",
        folder: folder.into(),
        name: name.into(),
        body,
        keyword: None,
        hours_old,
    })
}

/// What a few weeks of work leave behind: labels, a revision, and something in the trash. `ids` are the oldest first.
fn live_in(owner: &Collection, ids: &[Id]) -> Result<()> {
    owner.delete(ids[0])?;
    let mut edit = Edit::default();
    edit.add.push(Keyword::new("paid")?);
    owner.edit(ids[1], &edit)?;

    let inbox = owner.inbox(&Selection::default())?;
    owner.mark_all_read()?;
    owner.change_labels(&inbox[..UNREAD_AT_START], &["unread".into()], &[])?;
    for (label, name) in [
        ("to do", "Reminder"),
        ("to do", "About Okafor"),
        ("follow up", "Letter Okafor"),
        ("follow up", "Letter Tanaka"),
    ] {
        let named = Vec::from_iter(
            inbox.iter().filter(|document| document.name.starts_with(name)).cloned(),
        );
        owner.change_labels(&named, &[label.into()], &[])?;
    }
    Ok(())
}
