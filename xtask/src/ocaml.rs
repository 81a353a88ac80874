//! `cargo xtask ocaml`: ML's types and results, against those of OCaml.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use tabulam_core::{Budget, Meter};
use tabulam_ml::{Behaviour, Goal, ItemKind, Module};

use crate::laws::programs::{TYPES, sample};

/// Compare types and results with OCaml's: of generated programs, or the types of a folder's files
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Compare the types in every .ml and .tml file under this folder with those of `ocamlc -i`
    folder: Option<PathBuf>,
    /// The seed of the generator
    #[arg(long, default_value_t = 1, conflicts_with = "folder")]
    seed: u64,
    /// How many programs to generate
    #[arg(long, default_value_t = 2000, conflicts_with = "folder")]
    cases: u64,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let Some(folder) = &args.folder else { return generated(args) };
    let walk = ignore::WalkBuilder::new(folder).standard_filters(false).build();
    let mut files: Vec<PathBuf> =
        walk.map(|entry| Ok(entry?.into_path())).collect::<Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|it| it == "ml" || it == "tml"));
    files.sort();
    ensure!(!files.is_empty(), "{} has no .ml or .tml file", folder.display());
    let compare = |file: &PathBuf| same_types(&tabulam_syntax::decode(&fs::read(file)?)?);
    let results: Vec<Result<usize>> = files.par_iter().map(compare).collect();
    let mut differing = 0;
    for (file, error) in
        files.iter().zip(&results).filter_map(|(file, it)| Some((file, it.as_ref().err()?)))
    {
        println!("{}: {error:#}", file.display());
        differing += 1;
    }
    let definitions: usize = results.iter().flatten().sum();
    println!(
        "{} of {} files agree, with {definitions} definitions",
        files.len() - differing,
        files.len()
    );
    ensure!(differing == 0, "{differing} files differ");
    Ok(())
}

fn generated(args: &Args) -> Result<()> {
    let seeds: Vec<u64> = (0..args.cases).map(|case| args.seed << 32 | case).collect();
    let batches = seeds.par_chunks(100).map(|seeds| {
        let programs: Vec<[String; 2]> = seeds.iter().copied().map(sample).collect();
        let definitions =
            programs.iter().flatten().zip(0..).map(|(term, n)| format!("let v{n} = {term}\n"));
        let types = same_types(&(TYPES.to_string() + &definitions.collect::<String>()))?;
        Ok((types, same_results(programs.iter().map(|[closed, _]| closed.as_str()))?))
    });
    let (types, results): (Vec<usize>, Vec<usize>) =
        batches.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let (types, results) = (types.iter().sum::<usize>(), results.iter().sum::<usize>());
    println!(
        "{types} types agree; so do the runs of {} programs, of which {results} give a value",
        args.cases
    );
    ensure!(2 * results as u64 > args.cases, "too few programs give a value");
    Ok(())
}

/// What an OCaml tool prints for a file with this text.
fn ocaml(command: &[&str], text: &str) -> Result<String> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("program.ml"), text)?;
    let mut tool = Command::new(command[0]);
    let output = tool
        .args(&command[1..])
        .args(["-w", "-a"])
        .arg(Path::new("program.ml"))
        .current_dir(&folder)
        .output();
    let output =
        output.with_context(|| format!("cannot run `{}` (Debian: ocaml-nox)", command[0]))?;
    ensure!(
        output.status.success(),
        "OCaml rejects it: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Checks the definitions of a text, without its claims and imports, and gives their number.
fn same_types(text: &str) -> Result<usize> {
    let module = Module::read(text);
    let items = module
        .items()
        .iter()
        .filter(|it| !matches!(it.kind(), ItemKind::Claim | ItemKind::Import(_)));
    let has_claims = items.clone().count() < module.items().len();
    let plain: String = items.map(|item| format!("{};;\n", &text[item.span().range()])).collect();
    let plain = if has_claims { &plain } else { text };
    // With each `val` as a definition of that type, our reader takes OCaml's answer.
    let mut signature = String::new();
    for item in format!("\n{}", ocaml(&["ocamlc", "-i"], plain)?).replace("\n ", " ").lines() {
        match item.strip_prefix("val ") {
            Some(declaration) => writeln!(signature, "let {declaration} = assert false"),
            None => writeln!(signature, "{item}"),
        }?;
    }
    let (ours, theirs) = (types(plain)?, types(&signature).context("in OCaml's answer")?);
    if let Some((ours, theirs)) = ours.iter().zip(&theirs).find(|(ours, theirs)| ours != theirs) {
        bail!("we have {ours}, and OCaml has {theirs}, in\n{}", definition_of(plain, ours));
    }
    ensure!(
        ours.len() == theirs.len(),
        "we have {} definitions, and OCaml {}",
        ours.len(),
        theirs.len()
    );
    Ok(ours.len())
}

fn definition_of<'t>(text: &'t str, typed: &str) -> &'t str {
    let start = format!("let {} ", typed.split(' ').next().unwrap_or_default());
    text.lines().rfind(|line| line.starts_with(&start)).unwrap_or("its definition")
}

/// `name : type` for each variable that nothing hides, with aliases expanded and variables numbered.
fn types(text: &str) -> Result<Vec<String>> {
    let module = Module::read(text);
    if let Some(error) = module.diagnostics().iter().find(|it| it.is_error()) {
        bail!("{} at `{}`", error.message, &text[error.primary.span.range()]);
    }
    let defined = module.items().iter().flat_map(|item| module.defined(item));
    let types: std::collections::BTreeMap<_, _> =
        defined.filter_map(|it| Some((it.name, it.ty?))).collect();
    Ok(types
        .iter()
        .map(|(name, ty)| format!("{name} : {}", numbered(&format!("{ty:#}"))))
        .collect())
}

fn numbered(ty: &str) -> String {
    let mut variables = Vec::new();
    let words = ty.replace('(', "( ").replace(')', " )").replace(',', " ,");
    let words = words.split(' ').map(|word| {
        if !word.starts_with('\'') {
            return word.to_string();
        }
        variables.push(word);
        let first = variables.iter().position(|variable| *variable == word).unwrap_or_default();
        format!("'{}{first}", if word.starts_with("'_weak") { "_" } else { "a" })
    });
    words.collect::<Vec<_>>().join(" ")
}

/// Checks that OCaml gives what we give for each closed term, and counts those that give a value.
fn same_results<'t>(terms: impl Iterator<Item = &'t str>) -> Result<usize> {
    let (mut lines, mut ours) = (Vec::new(), Vec::new());
    for text in terms {
        let module = Module::read(&format!("{TYPES};; {text}"));
        let Some(Goal::Term(term)) =
            module.items().last().and_then(|it| it.task()).map(|it| it.lower())
        else {
            bail!("{text} is rejected: {:?}", module.diagnostics());
        };
        // A function in a cell can come to call itself, and OCaml would not say that it loops.
        let value =
            match tabulam_ml::run(&term, &mut Meter::new(Budget::default().with_steps(100_000))) {
                Ok(Behaviour::Gives(value)) => Some(value.to_string()),
                Ok(Behaviour::Bad(reason)) if !reason.labels.is_empty() => None,
                _ => continue,
            };
        let (test, failed) = value
            .as_ref()
            .map_or(("false".into(), true), |value| (format!("it = ({value})"), false));
        lines.push(format!(
            "let () = print_endline (string_of_bool (try let it = {text} in {test} with _ -> {failed}))\n"
        ));
        ours.push((text, value));
    }
    let mut given = 0;
    for ((text, value), agrees) in ours.iter().zip(answers(&lines)?) {
        let ours = value.as_deref().unwrap_or("no result");
        ensure!(agrees != Some(false), "{text}\ngives {ours}, but not in OCaml");
        given += usize::from(agrees.is_some() && value.is_some());
    }
    Ok(given)
}

/// What each line prints. OCaml 4.13's own compiler fails on a few matches, and those have no answer.
fn answers(lines: &[String]) -> Result<Vec<Option<bool>>> {
    match ocaml(&["ocaml"], &(TYPES.to_string() + &lines.concat())) {
        Err(error) if error.to_string().contains("Fatal error: Matching.") => match lines.len() {
            1 => Ok(vec![None]),
            count => Ok([answers(&lines[..count / 2])?, answers(&lines[count / 2..])?].concat()),
        },
        printed => {
            let answers = Vec::from_iter(printed?.lines().map(|line| Some(line == "true")));
            ensure!(answers.len() == lines.len(), "OCaml did not answer for every program");
            Ok(answers)
        }
    }
}
