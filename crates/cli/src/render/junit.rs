//! The `junit` format, which CI services read. It is made from the records of the `json` format, so
//! the two cannot disagree.

use std::cell::RefCell;
use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::rc::Rc;

use anyhow::Result;
use indexmap::IndexMap;
use serde::Deserialize;
use tabulam_untyped::Verdict;

use super::printable;
use crate::session::Session;

/// Runs `work`, which prints JSON records, and prints them as one JUnit document instead.
pub(crate) fn from_records<T>(
    session: &mut Session,
    work: impl FnOnce(&mut Session) -> Result<T>,
) -> Result<T> {
    let records = SharedBuffer::default();
    let out = std::mem::replace(&mut session.out, Box::new(records.clone()));
    let result = work(session);
    session.out = out;
    let result = result?;
    let json = records.0.take();
    let records = serde_json::Deserializer::from_slice(&json).into_iter();
    write!(session.out, "{}", TestSuites::of(records.collect::<Result<_, _>>()?))?;
    Ok(result)
}

#[derive(Clone, Default)]
struct SharedBuffer(Rc<RefCell<Vec<u8>>>);

impl Write for SharedBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What is needed of a record of any kind.
#[derive(Default, Deserialize)]
#[serde(default)]
struct AnyRecord {
    submission: Option<String>,
    file: String,
    line: u32,
    column: u32,
    label: Option<String>,
    verdict: Option<Verdict>,
    severity: Option<String>,
    code: String,
    message: String,
    labels: Vec<AnyRecord>,
    notes: Vec<String>,
    interrupted: bool,
}

/// The suite of each file, or of each submission.
struct TestSuites(IndexMap<String, TestSuite>);

#[derive(Default)]
struct TestSuite {
    cases: Vec<AnyRecord>,
    /// The diagnostics, as text.
    log: String,
}

impl TestSuites {
    fn of(records: Vec<AnyRecord>) -> TestSuites {
        let mut suites: IndexMap<String, TestSuite> = IndexMap::new();
        let mut errors = IndexMap::new();
        for mut record in records {
            if record.interrupted {
                record.message = "the run was interrupted, so some claims are left out".into();
                (record.file, record.verdict) = ("tabulam".into(), Some(Verdict::Error));
                record.label = Some("interrupted".into());
            }
            let name = record.submission.clone().unwrap_or_else(|| record.file.clone());
            if let Some(severity) = &record.severity {
                let AnyRecord { code, message, .. } = &record;
                let line = format!("{}: {severity}[{code}]: {message}\n", record.place());
                suites.entry(name.clone()).or_default().log += &line;
                if severity == "error" {
                    errors.entry(name).or_insert(record);
                }
            } else if record.verdict.is_some() {
                suites.entry(name).or_default().cases.push(record);
            }
        }
        // An error that spoils no claim must still keep its suite from passing.
        for (name, error) in errors {
            let cases = &mut suites[&name].cases;
            if count(cases.iter(), Verdict::Error) == 0 {
                let label = Some(format!("{} at line {}", error.code, error.line));
                cases.push(AnyRecord { verdict: Some(Verdict::Error), label, ..error });
            }
        }
        TestSuites(suites)
    }
}

impl fmt::Display for TestSuites {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        let all = self.0.values().flat_map(|suite| &suite.cases);
        writeln!(f, r#"<testsuites name="tabulam" {}>"#, counts(all))?;
        for (name, TestSuite { cases, log }) in &self.0 {
            writeln!(f, r#"  <testsuite name="{}" {}>"#, escaped(name), counts(cases.iter()))?;
            cases.iter().try_for_each(|case| case.write_case(name, f))?;
            if !log.is_empty() {
                writeln!(f, "    <system-err>{}</system-err>", escaped(log))?;
            }
            writeln!(f, "  </testsuite>")?;
        }
        writeln!(f, "</testsuites>")
    }
}

impl AnyRecord {
    fn place(&self) -> String {
        format!("{}:{}:{}", self.file, self.line, self.column)
    }

    fn write_case(&self, suite: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.label.clone().unwrap_or_else(|| format!("line {}", self.line));
        let [suite, name, file] = [suite, &name, &self.file].map(escaped);
        let line = self.line;
        write!(
            f,
            r#"    <testcase classname="{suite}" name="{name}" file="{file}" line="{line}""#
        )?;
        let (element, prefix) = match self.verdict {
            Some(Verdict::Holds) | None => return writeln!(f, "/>"),
            Some(Verdict::Fails) => ("failure", ""),
            Some(Verdict::Unknown) => ("skipped", "unknown: "),
            Some(Verdict::Error) => ("error", ""),
        };
        let message = match self.message.as_str() {
            "" => "it, or something that it uses, has an error",
            message => message,
        };
        let labels =
            self.labels.iter().map(|label| format!("{}: {}", label.place(), label.message));
        let details: Vec<_> =
            [message.into()].into_iter().chain(labels).chain(self.notes.clone()).collect();
        let details = details.join("\n");
        let [message, details] = [message, &details].map(escaped);
        writeln!(
            f,
            ">\n      <{element} message=\"{prefix}{message}\">{details}</{element}>\n    </testcase>"
        )
    }
}

fn count<'a>(cases: impl Iterator<Item = &'a AnyRecord>, verdict: Verdict) -> usize {
    cases.filter(|case| case.verdict == Some(verdict)).count()
}

fn counts<'a>(cases: impl Iterator<Item = &'a AnyRecord> + Clone) -> String {
    let [failures, errors, skipped] = [Verdict::Fails, Verdict::Error, Verdict::Unknown]
        .map(|verdict| count(cases.clone(), verdict));
    let tests = cases.count();
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#)
}

/// `text` with nothing left that XML would obey or refuse, in an element or an attribute.
fn escaped(text: &str) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        printable(text).chars().try_for_each(|char| match char {
            '&' | '<' | '>' | '"' | '\n' | '\t' => write!(f, "&#{};", u32::from(char)),
            '\u{FFFE}' | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(char),
        })
    })
}
