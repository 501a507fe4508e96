//! A made-up clinic's records.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use baeks_client::{Draft, Home, Keyword, Kind, NewMember};

const OWNER: &str = "Dr. Alice Moreau";
const COLLEAGUES: [&str; 3] = ["Dr. Bob Eriksen", "Dr. Carol Ng", "Northside Lab"];

/// Name, condition, finding, plan, test and result.
const CASES: [[&str; 6]; 9] = [
    [
        "Amara Okafor",
        "diabetes",
        "Her diabetes is poorly controlled, with thirst and tiredness since spring.",
        "Start metformin 500 mg twice daily, and follow up in three months.",
        "HbA1c",
        "8.1%",
    ],
    [
        "Nils Lindqvist",
        "arrhythmia",
        "The ECG shows atrial fibrillation at a rate of 120.",
        "Start bisoprolol and apixaban, and refer to cardiology.",
        "Potassium",
        "4.4 mmol/l",
    ],
    [
        "Yuki Tanaka",
        "diabetes",
        "Eye screening shows mild diabetic retinopathy in both eyes.",
        "Continue metformin, and repeat the screening in six months.",
        "HbA1c",
        "7.2%",
    ],
    [
        "Hanna Müller",
        "asthma",
        "She wheezes at night and needs her inhaler most days.",
        "Add an inhaled steroid, and follow up in six weeks.",
        "Eosinophils",
        "0.6 per nl",
    ],
    [
        "Emre Aydin",
        "hypertension",
        "His blood pressure stays near 160 over 95 at home.",
        "Raise ramipril to 10 mg, and check the kidneys in two weeks.",
        "Creatinine",
        "92 µmol/l",
    ],
    [
        "Rosa Delgado",
        "flu",
        "She has had fever, a cough and aching limbs for three days.",
        "Rest and fluids. Come back if she is short of breath.",
        "CRP",
        "38 mg/l",
    ],
    [
        "Tom O'Neill",
        "heart failure",
        "His ankles swell and he sleeps on three pillows.",
        "Start furosemide, weigh daily, and refer to cardiology.",
        "NT-proBNP",
        "1850 ng/l",
    ],
    [
        "Priya Raman",
        "anaemia",
        "She is tired and pale, and her iron stores are low.",
        "Take iron every other day, and follow up in eight weeks.",
        "Ferritin",
        "7 µg/l",
    ],
    [
        "Jonas Weber",
        "covid",
        "He still coughs four weeks after covid, with a clear chest.",
        "No treatment is needed. Follow up if it lasts.",
        "CRP",
        "4 mg/l",
    ],
];

/// Gives the owner's home.
pub(super) fn fill(server: &str, admin_token: &str, dir: &Path) -> Result<PathBuf> {
    let (home, mut member) = (|name: &str| Home::new(dir.join(name)), NewMember::new(OWNER));
    member.label = Some("clinic".into());
    let owner = home(OWNER).create_as(server, admin_token, Kind::Text, &member)?;
    let mut colleagues = Vec::new();
    for name in COLLEAGUES {
        colleagues.push(home(name).join(&owner.invite_member(name)?, &NewMember::new(name))?);
    }
    home("locum").join(&owner.invite()?, &NewMember::new("Sam Locum"))?;
    owner.promote(COLLEAGUES[0])?;
    owner.set_team("doctors", &[OWNER, COLLEAGUES[0], COLLEAGUES[1]])?;

    for (number, [patient, condition, finding, plan, test, result]) in (0..).zip(CASES) {
        let (surname, doctor) =
            (patient.rsplit(' ').next().unwrap_or_default(), number as usize % 2);
        let letter = [
            &format!("Dear {OWNER},"),
            "",
            &format!("Thank you for referring {patient}, whom I saw today."),
            finding,
            plan,
            "",
            "Yours sincerely,",
            COLLEAGUES[doctor],
        ];
        let row = format!("Patient,Test,Result\n{patient},{test},{result}\n");
        let message = format!("Could you look at {patient} this week? {finding}");
        let mail = format!(
            "From: ward@clinic.example\nTo: doctors@clinic.example\nSubject: About {patient}\n\n{message}\n"
        );
        let note = format!("Phoned {patient}. {plan}");
        let records = [
            (&colleagues[doctor], format!("Letter {surname}.pdf"), pdf(&letter), letter.join("\n")),
            (
                &colleagues[2],
                format!("{test} {surname}.csv"),
                row.into(),
                format!("{patient}: {test} {result}"),
            ),
            (&colleagues[1 - doctor], format!("About {surname}.eml"), mail.into(), message),
            (&owner, format!("Phone note {surname}.txt"), note.clone().into(), note),
        ];
        for ((sender, name, body, words), hours) in records.into_iter().zip([3, 77, 170, 30]) {
            let date = SystemTime::now() - Duration::from_hours(hours + 110 * number);
            let draft = Draft::from_bytes(&name, body).words(&words).date(date);
            sender.send(
                &sender.receivers(&["@doctors"])?,
                &draft.keywords([Keyword::new(surname)?, Keyword::new(condition)?]),
            )?;
        }
    }
    Ok(dir.join(OWNER))
}

/// One page under a letterhead, in Latin-1.
fn pdf(lines: &[&str]) -> Vec<u8> {
    let shown: String = lines.iter().map(|line| format!("({line}) ' ")).collect();
    let content = format!(
        "0.06 0.44 0.41 rg 60 742 475 2 re f BT /F 22 Tf 60 756 Td (Northside Clinic) Tj 0.1 g /F 12 Tf 20 TL 0 -40 Td {shown}ET"
    );
    let objects = [
        "<</Type /Catalog /Pages 2 0 R>>",
        "<</Type /Pages /Count 1 /Kids [3 0 R]>>",
        "<</Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources <</Font <</F 4 0 R>>>> /Contents 5 0 R>>",
        "<</Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding>>",
        &format!("<</Length {}>>\nstream\n{content}\nendstream", content.chars().count()),
    ];
    let (mut file, mut table) =
        (b"%PDF-1.4\n".to_vec(), String::from("xref\n0 6\n0000000000 65535 f \n"));
    for (object, number) in objects.into_iter().zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend(
            format!("{number} 0 obj\n{object}\nendobj\n")
                .chars()
                .map(|c| u8::try_from(c).unwrap_or(b'?')),
        );
    }
    file.extend(
        format!("{table}trailer\n<</Size 6 /Root 1 0 R>>\nstartxref\n{}\n%%EOF\n", file.len())
            .bytes(),
    );
    file
}
