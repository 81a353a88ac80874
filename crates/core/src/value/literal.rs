//! From values as written to values.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::{Literal, LiteralKind, Model, Name, Namespace, Site, deep};

use super::{Entry, Value};
use crate::Descent;

impl Value {
    /// The value that `literal` stands for in `model`. For an intersection type this is 𝒱.
    ///
    /// A claim's literals are known to have the shape of the claim's model.
    pub fn of_literal(literal: &Literal, model: Model) -> Value {
        Reader { model, named: FxHashMap::default() }.value(literal)
    }

    /// Where the last entry along `path` is written in `literal`, or else the literal itself.
    pub fn locate(literal: &Literal, model: Model, path: &[Descent]) -> Site {
        let mut reader = Reader { model, named: FxHashMap::default() };
        let mut site = Site::here(literal.origin());
        let mut inside = (literal, None);
        // Each level reads what is below it again, so a very deep path is followed only part way.
        for descent in path.iter().take(64) {
            let Some((entry, output)) = reader.descend(inside, descent) else { break };
            if let Descent::Entry(..) = descent {
                site = entry;
            }
            inside = output;
        }
        site
    }
}

/// A literal, with the definition that it is written in.
type Written<'a> = (&'a Literal, Option<(Namespace, Name)>);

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
                Value::union(&tables)
            }
            LiteralKind::Named(_, _, inner) => self.remembered(inner),
        })
    }

    fn remembered(&mut self, literal: &Literal) -> Value {
        if let Some(value) = self.named.get(&literal.address()) {
            return value.clone();
        }
        let value = self.value(literal);
        self.named.insert(literal.address(), value.clone());
        value
    }

    /// Finds the place of the entry or `abs` that `descent` goes into, and what it leads to.
    fn descend<'a>(
        &mut self,
        start: Written<'a>,
        descent: &Descent,
    ) -> Option<(Site, Written<'a>)> {
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        while let Some((literal, owner)) = pending.pop() {
            let inner = match (literal.kind(), descent) {
                (LiteralKind::Named(namespace, name, inner), _) if seen.insert(inner.address()) => {
                    pending.push((inner, Some((*namespace, name.clone()))));
                    continue;
                }
                (LiteralKind::Set(parts) | LiteralKind::Meet(parts), _) => {
                    pending.extend(parts.iter().rev().map(|part| (part, owner.clone())));
                    continue;
                }
                (LiteralKind::Abs(Some(inner)), Descent::Open) => inner,
                (
                    LiteralKind::Pair(written_input, written_output),
                    Descent::Entry(input, output),
                ) if self.remembered(written_input) == *input
                    && (self.model == Model::Plotkin
                        || self.remembered(written_output) == *output) =>
                {
                    written_output
                }
                _ => continue,
            };
            return Some((Site { owner: owner.clone(), node: literal.origin() }, (inner, owner)));
        }
        None
    }

    fn entry(&mut self, entry: &Literal) -> Option<Entry> {
        match entry.unfolded().kind() {
            LiteralKind::Pair(input, output) => Some((self.value(input), self.value(output))),
            _ => None,
        }
    }
}
