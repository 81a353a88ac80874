//! From a file, which may hold anything, to a derivation for the kernel to judge.

use tabulam_core::Meter;
use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_kernel::Binding;
use tabulam_kernel::stores::{StoreDerivation, StoreStep};

use super::{Cells, ElementRow, Id, StoreStepRow, StoresFile, names};
use crate::envelope::{self, FormatError, List, RowFault};
use crate::terms::{TermRows, Terms};

type Read<T> = Result<T, RowFault>;

/// Reads a file. The result is only a claim until the kernel accepts it.
pub fn from_json(text: &str, meter: &mut Meter) -> Result<StoreDerivation, FormatError> {
    envelope::rules(text)?;
    let file: StoresFile = envelope::parse(text)?;
    let terms = envelope::parse::<TermRows>(text)?
        .read_with(&|name| names::variable(name).is_ok(), meter)?;
    names::check(&terms)?;
    let mut reader = StoresReader { terms, meter };
    let values = List::read('v', file.values, |row, values| reader.compound(row, values))?;
    let stores = List::read('s', file.stores, |cells, _| reader.store(cells, &values))?;
    let bindings =
        envelope::bindings(file.bindings, names::variable, |id| reader.value(id, &values))?;
    let steps = envelope::steps(
        file.steps,
        |row| row.step,
        |row| reader.step(row, &values, &stores, &bindings),
    )?;
    Ok(StoreDerivation { bindings: bindings.into_items(), steps })
}

struct StoresReader<'a, 'm> {
    terms: Terms,
    meter: &'a mut Meter<'m>,
}

impl StoresReader<'_, '_> {
    fn compound(&mut self, row: ElementRow, values: &List<Element>) -> Read<Element> {
        Ok(match row {
            ElementRow::Data(id, fields) => {
                let constructor = self.terms.constructor(&id)?;
                if constructor.arity() != fields.len() {
                    return Err(RowFault::not_a(&id, "a constructor with this many fields"));
                }
                Element::data(
                    constructor,
                    fields.iter().map(|id| self.value(id, values)).collect::<Read<Vec<_>>>()?,
                )
            }
            ElementRow::Table(entries) => {
                let mut side = |id: Id, cells| {
                    Read::Ok(Stored {
                        value: self.value(&id, values)?,
                        store: self.store(cells, values)?,
                    })
                };
                let entries = entries.into_iter().map(|(argument, before, result, after)| {
                    Ok(Transition { input: side(argument, before)?, output: side(result, after)? })
                });
                Element::table(entries.collect::<Read<Vec<_>>>()?)
            }
        })
    }

    fn store(&mut self, cells: Cells, values: &List<Element>) -> Read<Store> {
        let mut read: Vec<(Address, Element)> = Vec::new();
        for (text, content) in cells {
            let address = address(&text)?;
            if read.last().is_some_and(|(previous, _)| *previous >= address) {
                return Err(RowFault::not_a(&text, "above the address before it"));
            }
            read.push((address, self.value(&content, values)?));
        }
        Ok(Store::new(read))
    }

    fn value(&mut self, text: &str, values: &List<Element>) -> Read<Element> {
        match text {
            _ if text.starts_with('#') => address(text).map(Element::Address),
            _ if text.starts_with(char::is_alphabetic) => values.get(text).cloned(),
            _ => envelope::number(text, self.meter).map(Element::Num),
        }
    }

    fn step(
        &mut self,
        row: StoreStepRow,
        values: &List<Element>,
        stores: &List<Store>,
        bindings: &List<Binding<Element>>,
    ) -> Read<StoreStep> {
        let store = |id: Option<Id>| id.map_or(Ok(Store::default()), |id| stores.get(&id).cloned());
        let step = StoreStep {
            env: row.env.map(|id| bindings.index(&id)).transpose()?,
            term: self.terms.term(&row.term)?,
            before: store(row.before)?,
            result: Stored { value: self.value(&row.value, values)?, store: store(row.after)? },
            premises: row.premises,
        };
        if step.rule() == row.rule {
            Ok(step)
        } else {
            Err(RowFault::not_a(&row.rule, "the rule for this term"))
        }
    }
}

fn address(text: &str) -> Read<Address> {
    let address = text.strip_prefix('#').and_then(|digits| digits.parse().ok()).map(Address);
    address
        .filter(|address| address.to_string() == text)
        .ok_or_else(|| RowFault::not_a(text, "an address"))
}
