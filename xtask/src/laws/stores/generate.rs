//! Small ML programs that use cells much, as text, and values with stores to go with them.

use tabulam_core::Constructor;
use tabulam_core::element::{Address, Element, Store, Stored, Transition};

use super::literal::{Cells, Largest, Results, Transcription, cells, largest};
use crate::laws::{Source, Stop};

/// Claims mention the addresses below this one.
pub(super) const MENTIONED: u32 = 3;

/// The type that a term is meant to have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mould {
    Int,
    Unit,
    Cell(&'static Mould),
    Pair(&'static Mould, &'static Mould),
    Arrow(&'static Mould, &'static Mould),
}

use Mould::{Arrow, Cell, Int, Pair, Unit};

const THUNK: Mould = Arrow(&Unit, &Int);

const MOULDS: &[Mould] = &[
    Int,
    Cell(&Int),
    Cell(&Int),
    THUNK,
    Unit,
    Arrow(&Int, &Cell(&Int)),
    Arrow(&Cell(&Int), &Int),
    Arrow(&THUNK, &Int),
    Arrow(&Unit, &THUNK),
    Cell(&THUNK),
    Pair(&Cell(&Int), &THUNK),
];

pub(super) fn mould(source: &mut Source) -> Mould {
    source.pick(MOULDS)
}

pub(super) struct Programs<'a> {
    pub(super) source: &'a mut Source,
    /// The variable `xN` has the mould at `N`.
    pub(super) scope: Vec<Mould>,
    /// One subterm in this many ignores its mould, if any does.
    pub(super) slips: Option<usize>,
}

impl Programs<'_> {
    pub(super) fn term(&mut self, wanted: Mould, size: usize) -> String {
        let wanted = if self.slips.is_some_and(|odds| self.source.one_in(odds)) {
            mould(self.source)
        } else {
            wanted
        };
        let (left, right) = (size / 3, size * 2 / 3);
        let uses: Vec<usize> =
            (0..self.scope.len()).filter(|index| self.can_give(*index, wanted)).collect();
        match if size == 0 { self.source.below(2) * 2 } else { self.source.below(9) } {
            2..=4 if !uses.is_empty() => {
                let index = self.source.pick(&uses);
                match self.scope[index] {
                    own if own == wanted => format!("x{index}"),
                    Arrow(input, _) => format!("(x{index} {})", self.term(*input, size / 2)),
                    Cell(content) if *content == wanted => format!("(!x{index})"),
                    Cell(content) if wanted == Unit => {
                        format!("(x{index} := {})", self.term(*content, right))
                    }
                    _ => format!("(!x{index} ())"),
                }
            }
            1 | 2 | 5 if size > 0 => {
                let bound = mould(self.source);
                let value = self.term(bound, left);
                format!(
                    "(let x{} = {value} in {})",
                    self.scope.len(),
                    self.under(bound, wanted, right)
                )
            }
            6 => {
                let effect = self.source.pick(&[Unit, Unit, Int, Cell(&Int)]);
                format!("(ignore {}; {})", self.term(effect, left), self.term(wanted, right))
            }
            7 => {
                let (operand, test) = self.source.pick(&[(Int, "<"), (Cell(&Int), "==")]);
                let [a, b] = [(); 2].map(|()| self.term(operand, left / 2));
                format!(
                    "(if {a} {test} {b} then {} else {})",
                    self.term(wanted, left),
                    self.term(wanted, left)
                )
            }
            8 => format!("((fun x{} -> {}) ())", self.scope.len(), self.under(Unit, wanted, right)),
            _ => self.introduction(wanted, size),
        }
    }

    fn can_give(&self, variable: usize, wanted: Mould) -> bool {
        match self.scope[variable] {
            own if own == wanted => true,
            Arrow(_, output) => *output == wanted,
            Cell(content) => {
                *content == wanted || wanted == Unit || (*content, wanted) == (THUNK, Int)
            }
            Int | Unit | Pair(..) => false,
        }
    }

    fn introduction(&mut self, wanted: Mould, size: usize) -> String {
        match wanted {
            Int if size > 1 => {
                format!("({} + {})", self.term(Int, size / 2), self.term(Int, size / 2))
            }
            Int => self.source.below(2).to_string(),
            Unit => "()".into(),
            Cell(content) => format!("(ref {})", self.term(*content, size / 2)),
            Pair(first, second) => {
                format!("({}, {})", self.term(*first, size / 2), self.term(*second, size / 2))
            }
            Arrow(input, output) => format!(
                "(fun x{} -> {})",
                self.scope.len(),
                self.under(*input, *output, size.max(2) - 1)
            ),
        }
    }

    fn under(&mut self, bound: Mould, wanted: Mould, size: usize) -> String {
        self.scope.push(bound);
        let body = self.term(wanted, size);
        self.scope.pop();
        body
    }
}

pub(super) fn element(source: &mut Source, mould: Mould) -> Element {
    match mould {
        Int => Element::num(source.below(2)),
        Unit => Element::unit(),
        Cell(_) => Element::Address(Address(source.below(MENTIONED as usize) as u32)),
        Pair(first, second) => Element::data(
            Constructor::tuple(2),
            [element(source, *first), element(source, *second)],
        ),
        Arrow(input, output) => Element::table((0..1 + source.below(3)).map(|_| {
            let input = Stored { value: element(source, *input), store: store(source) };
            let mut after = store(source).cells().to_vec();
            if !source.one_in(10) {
                after.extend(input.store.addresses().map(|own| (own, element(source, Int))));
            }
            Transition {
                input,
                output: Stored { value: element(source, *output), store: Store::new(after) },
            }
        })),
    }
}

/// A few cells that hold numbers.
pub(super) fn store(source: &mut Source) -> Store {
    cells_among(source, (0..MENTIONED).map(Address), 1)
}

/// Each address with a chance of `quarters` in four, holding a number.
fn cells_among(
    source: &mut Source,
    addresses: impl Iterator<Item = Address>,
    quarters: usize,
) -> Store {
    let chosen: Vec<Address> = addresses.filter(|_| source.below(4) >= 4 - quarters).collect();
    Store::new(chosen.into_iter().map(|own| (own, element(source, Int))))
}

/// One of `results`, or something near it. It leaves out the cells that claims do not mention.
pub(super) fn near(
    source: &mut Source,
    literal: &mut Transcription,
    results: &Results,
    mould: Mould,
) -> Result<Stored, Stop> {
    let Some((value, held)) = results.iter().nth(source.below(results.len().max(1))) else {
        return Ok(Stored { value: element(source, mould), store: store(source) });
    };
    let value = finite(source, literal, value, held, mould)?;
    let mut named = Vec::new();
    for (address, content) in held.iter().filter(|(own, _)| own.0 < MENTIONED) {
        if !source.one_in(12) {
            let mould = if matches!(content, Largest::Num(_)) { Int } else { THUNK };
            named.push((*address, finite(source, literal, content, held, mould)?));
        }
    }
    Ok(Stored { value, store: Store::new(named) })
}

fn finite(
    source: &mut Source,
    literal: &mut Transcription,
    value: &Largest,
    held: &Cells,
    mould: Mould,
) -> Result<Element, Stop> {
    Ok(match (value, mould) {
        _ if source.one_in(12) => element(source, mould),
        (Largest::Num(number), _) => Element::Num(number.clone()),
        (Largest::Address(address), _) => Element::Address(Address(address.0 % MENTIONED)),
        (Largest::Given(table), _) => Element::table(
            table.entries().into_iter().flatten().filter(|_| !source.one_in(3)).cloned(),
        ),
        (Largest::Data(constructor, fields), Pair(first, second)) => {
            let parts = fields
                .iter()
                .zip([first, second])
                .map(|(field, mould)| finite(source, literal, field, held, *mould));
            Element::data(constructor.clone(), parts.collect::<Result<Vec<_>, _>>()?)
        }
        (Largest::Function(body, env), Arrow(input, output)) => {
            let mut entries = Vec::new();
            for _ in 0..source.below(3) {
                let captured =
                    cells_among(source, held.keys().copied().filter(|own| own.0 < MENTIONED), 3);
                let input = Stored {
                    value: element(source, *input),
                    store: store(source).updated(captured.cells()),
                };
                let outputs =
                    literal.outputs(*body, env, largest(&input.value), &cells(&input.store))?;
                if !outputs.is_empty() || source.one_in(3) {
                    entries.push(Transition {
                        input,
                        output: near(source, literal, &outputs, *output)?,
                    });
                }
            }
            Element::table(entries)
        }
        _ => element(source, mould),
    })
}
