//! The benchmark behind docs/performance.md. Run it with `scripts/bench`.
//!
//! It prints Markdown. Every ratio is of two measurements taken side by side.

mod algorithms;
mod commands;
mod folders;
mod kernel;
mod kinds;
mod large_file;
mod load;
mod marks;
mod material;
mod plot;
mod python;
mod ranking;
mod report;
mod rig;
mod scale;
mod scanning;
mod screens;
mod tag_index;
mod teams;
mod text;

use anyhow::{Result, bail};

type Section = fn() -> Result<()>;

const SECTIONS: [(&str, Section); 17] = [
    ("test", kernel::run),
    ("client", algorithms::slot_cost),
    ("paper", algorithms::papers_table),
    ("http", scanning::over_http),
    ("workers", scanning::with_workers),
    ("tags", tag_index::run),
    ("marks", marks::run),
    ("text", text::run),
    ("scale", scale::run),
    ("screens", screens::run),
    ("teams", teams::run),
    ("folders", folders::run),
    ("ranking", ranking::run),
    ("kinds", kinds::run),
    ("commands", commands::searches),
    ("python", python::run),
    ("large-file", large_file::run),
];

fn main() -> Result<()> {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    let names = SECTIONS.map(|(name, _)| name);
    if wanted.iter().any(|name| !names.contains(&name.as_str())) {
        bail!("the sections are {}", names.join(", "));
    }
    let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpu.lines().find_map(|line| line.strip_prefix("model name\t: "));
    println!("{} cores of {}", report::cores(), model.unwrap_or("an unknown CPU"));
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run()?;
        }
    }
    Ok(())
}
