//! What running a closed term shows, and the claim `e => v`.

use std::cell::RefCell;
use std::fmt::{self, Formatter};

use rustc_hash::FxHashSet;
use tabulam_core::{Fault, FaultKind, Meter, Outcome, Reason, Term, Verdict};
use tabulam_evidence::presentation::ml::{Form, Tightness, write_data, write_number};
use tabulam_machine::{Datum, Ending, Snapshot};
use tabulam_syntax::{Site, deep, excerpt};

use crate::meaning::{self, Fate};
use crate::{Written, WrittenKind};

/// How much of a value a message shows.
const IN_A_MESSAGE: usize = 200;

/// What a term does.
#[derive(Clone, Debug)]
pub enum Behaviour {
    /// It gives this.
    Gives(Value),
    /// It has no result, for this reason.
    Bad(Reason),
}

/// The result of a run. It prints as it would be written after `=>`, with `...` where a cell
/// holds itself.
#[derive(Clone, Debug)]
pub struct Value(pub(crate) Snapshot);

/// Runs a closed term. The error is an `unknown`.
pub fn run(term: &Term, meter: &mut Meter<'_>) -> Result<Behaviour, Outcome> {
    let Fate::Ends(ending) = meaning::run(term, meter)? else {
        return Ok(Behaviour::Bad(Reason::new("it runs for ever")));
    };
    match ending {
        Ending::Value(snapshot) => Ok(Behaviour::Gives(Value(snapshot))),
        Ending::Stuck(fault, raised) => Ok(Behaviour::Bad(stuck(fault, raised))),
        Ending::Wrong(_) => unreachable!("ML has no `wrong`"),
        Ending::Undecided(obstacle, site) => Err(Outcome::new(
            Verdict::Unknown,
            Reason::new(obstacle.to_string()).with_label(site, "here"),
        )),
    }
}

pub(crate) fn stuck(Fault { kind, site, .. }: Fault, raised: Option<Snapshot>) -> Reason {
    let message = match raised {
        Some(exception) if kind == FaultKind::Raised => {
            // Nothing catches it, so it need not be told from others of its name.
            let text = excerpt(Value(exception), IN_A_MESSAGE);
            let (name, fields) = text.split_at(text.find(' ').unwrap_or(text.len()));
            format!("it raises {}{fields}", name.split('/').next().unwrap_or(name))
        }
        _ if kind == FaultKind::DivisionByZero => "it divides by zero".into(),
        _ => kind.to_string(),
    };
    Reason::new(message).with_label(site, "the run ends here")
}

/// Decides `term => expected`, where `None` is `bad`.
pub(crate) fn check_gives(
    asserted: bool,
    term: &Term,
    expected: Option<&Written>,
    meter: &mut Meter<'_>,
) -> Outcome {
    match run(term, meter) {
        Err(unknown) => unknown,
        Ok(Behaviour::Bad(why)) => Outcome::decided(asserted, expected.is_none(), || {
            let mut reason = why;
            reason.message = format!("the term has no result: {}", reason.message);
            reason
        }),
        Ok(Behaviour::Gives(value)) => {
            let difference = expected.map(|expected| value.difference(expected, &value.0.root));
            Outcome::decided(asserted, matches!(difference, Some(None)), || {
                let reason =
                    Reason::new(format!("the term gives {}", excerpt(&value, IN_A_MESSAGE)));
                let Some(Some((written, found))) = difference else { return reason };
                let found =
                    fmt::from_fn(|f| value.write(found, Tightness::Match, &RefCell::default(), f));
                reason.with_label(
                    written.node.map(Site::here),
                    format!("here it has {}", excerpt(found, IN_A_MESSAGE)),
                )
            })
        }
    }
}

impl Value {
    /// The first part of `expected` that `within` lacks, with what it has there.
    fn difference<'a>(
        &'a self,
        expected: &'a Written,
        within: &'a Datum,
    ) -> Option<(&'a Written, &'a Datum)> {
        let mut pending = vec![(expected, within)];
        while let Some((written, found)) = pending.pop() {
            match (&written.kind, found) {
                (WrittenKind::Num(this), Datum::Num(that)) if this == that => {}
                (WrittenKind::Fun, Datum::Function) => {}
                (WrittenKind::Cell(content), Datum::Cell(cell)) => {
                    pending.push((content, &self.0.cells[*cell]))
                }
                (WrittenKind::Construct(constructor, fields), Datum::Data(data))
                    if constructor == data.constructor() =>
                {
                    // A string is shown whole, since its characters have no places of their own.
                    let is_text = matches!(constructor.name().as_str(), "string" | "char");
                    if is_text && self.difference(&fields[0], &data.fields()[0]).is_some() {
                        return Some((written, found));
                    }
                    pending.extend(fields.iter().zip(data.fields()).rev().filter(|_| !is_text));
                }
                _ => return Some((written, found)),
            }
        }
        None
    }

    /// `open` has the cells that are being written.
    fn write(
        &self,
        datum: &Datum,
        place: Tightness,
        open: &RefCell<FxHashSet<usize>>,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let content = |cell: usize, place| {
            fmt::from_fn(move |f| {
                if !open.borrow_mut().insert(cell) {
                    return f.write_str("...");
                }
                let written = self.write(&self.0.cells[cell], place, open, f);
                open.borrow_mut().remove(&cell);
                written
            })
        };
        deep(|| match datum {
            Datum::Num(number) => write_number(number, place, f),
            Datum::Data(data) => write_data(
                data.constructor(),
                data.fields(),
                place,
                f,
                form_of,
                &mut |field, place, is_cell, f| match field {
                    Datum::Cell(cell) if is_cell => write!(f, "{}", content(*cell, place)),
                    _ => self.write(field, place, open, f),
                },
            ),
            Datum::Cell(cell) if place > Tightness::Apply => {
                write!(f, "(ref {})", content(*cell, Tightness::Atom))
            }
            Datum::Cell(cell) => write!(f, "ref {}", content(*cell, Tightness::Atom)),
            Datum::Function | Datum::Sealed | Datum::Given(_) => f.write_str("fun"),
        })
    }
}

fn form_of(datum: &Datum) -> Form<'_, Datum> {
    match datum {
        Datum::Num(number) => Form::Num(number),
        Datum::Data(data) => Form::Data(data.constructor(), data.fields()),
        _ => Form::Other,
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(&self.0.root, Tightness::Match, &RefCell::default(), f)
    }
}
