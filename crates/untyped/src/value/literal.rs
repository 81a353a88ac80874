//! From values as written to values.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Literal, LiteralKind, Model, deep};

use super::{Entry, Value};

impl Value {
    /// The value that `literal` stands for in `model`. For an intersection type this is 𝒱.
    ///
    /// A claim's literals are known to have the shape of the claim's model.
    pub fn of_literal(literal: &Literal, model: Model) -> Value {
        Reader { model, named: FxHashMap::default() }.value(literal)
    }
}

struct Reader {
    model: Model,
    /// A named value is read once, however often it is used.
    named: FxHashMap<usize, Value>,
}

impl Reader {
    fn value(&mut self, literal: &Literal) -> Value {
        deep(|| match literal.kind() {
            LiteralKind::Num(number) => Value::Num(number.clone()),
            LiteralKind::Wrong => Value::Wrong,
            LiteralKind::Abs(body) => Value::abs(body.as_ref().map(|body| self.value(body))),
            LiteralKind::Pair(input, output) => Value::pair(self.value(input), self.value(output)),
            LiteralKind::Set(entries) if self.model == Model::Siek => {
                Value::table(entries.iter().filter_map(|entry| self.entry(entry)))
            }
            LiteralKind::Set(members) => {
                Value::set(members.iter().map(|member| self.value(member)))
            }
            LiteralKind::Meet(parts) => {
                let tables: Vec<Value> = parts.iter().map(|part| self.value(part)).collect();
                Value::table(tables.iter().filter_map(Value::entries).flatten().cloned())
            }
            LiteralKind::Named(_, _, inner) => {
                if let Some(value) = self.named.get(&inner.address()) {
                    return value.clone();
                }
                let value = self.value(inner);
                self.named.insert(inner.address(), value.clone());
                value
            }
        })
    }

    fn entry(&mut self, entry: &Literal) -> Option<Entry> {
        match entry.unfolded().kind() {
            LiteralKind::Pair(input, output) => Some((self.value(input), self.value(output))),
            _ => None,
        }
    }
}
