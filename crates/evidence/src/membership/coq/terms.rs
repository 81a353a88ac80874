//! Terms in Coq's syntax, with named variables as in the paper.

use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::{Definition, Int, Kind, Name, Op, Term, deep};

use crate::presentation::unused_name;

/// Every occurrence of a subterm, since its text depends on the binders around it.
#[derive(Default)]
pub(super) struct Terms<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    /// The Coq name of each definition, and the node of its body.
    definitions: FxHashMap<&'a Definition, (String, usize)>,
}

pub(super) struct Node<'a> {
    pub(super) term: &'a Term,
    /// The constructor, with its arguments that are not terms.
    head: String,
    /// The variable that it binds or is, as a Coq string.
    pub(super) variable: String,
    pub(super) children: Vec<usize>,
}

/// The variables in scope, outermost first. None hides another.
#[derive(Default)]
pub(super) struct Scope {
    names: Vec<Name>,
    taken: FxHashSet<Name>,
}

impl Scope {
    /// Binds a variable, and returns it as a Coq string.
    pub(super) fn bind(&mut self, wanted: &Name) -> String {
        let name = unused_name(wanted, &mut self.taken);
        let quoted = string(&name);
        self.names.push(name);
        quoted
    }
}

impl<'a> Terms<'a> {
    /// Adds a definition, after those that it names, and returns the Coq sentence for it.
    pub(super) fn define(&mut self, definition: &'a Definition) -> String {
        let plain = definition.name().chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_');
        // The number keeps keywords out and similar names apart.
        let name = format!("def{}_{}", self.definitions.len() + 1, String::from_iter(plain));
        let body = self.add(definition.body(), &mut Scope::default());
        let exact = string(definition.name());
        let sentence = format!("(* {exact} *)\nDefinition {name} :=\n  {}.\n", self.in_full(body));
        self.definitions.insert(definition, (name, body));
        sentence
    }

    /// The node of a definition's body.
    pub(super) fn body(&self, definition: &Definition) -> usize {
        self.definitions[definition].1
    }

    /// Adds a term of the untyped calculus whose definitions have been added.
    pub(super) fn add(&mut self, term: &'a Term, scope: &mut Scope) -> usize {
        let mut variable = String::new();
        let head = match term.kind() {
            Kind::Num(n) => format!("Lit {}", number(n)),
            Kind::Var(index) => {
                variable = string(&scope.names[scope.names.len() - 1 - *index as usize]);
                format!("Var {variable}")
            }
            Kind::Def(definition) => self.definitions[definition].0.clone(),
            Kind::Lam(name, _) => {
                variable = scope.bind(name);
                format!("Lam {variable}")
            }
            Kind::App(..) => "App".into(),
            Kind::Prim(op, ..) => format!("Prim {}", operator(*op)),
            Kind::If(..) => "If".into(),
            Kind::Extra(..) => unreachable!("the kernel keeps these out of Siek's model"),
        };
        let children =
            deep(|| term.kind().children().map(|child| self.add(child, scope)).collect());
        if let Kind::Lam(..) = term.kind() {
            scope.names.pop().map(|name| scope.taken.remove(&name));
        }
        self.nodes.push(Node { term, head, variable, children });
        self.nodes.len() - 1
    }

    /// The term with nothing abbreviated, for the statement.
    pub(super) fn in_full(&self, node: usize) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| self.write(node, f))
    }

    /// The term as one argument, for the proof.
    pub(super) fn name(&self, node: usize) -> String {
        let Node { head, children, .. } = &self.nodes[node];
        if children.is_empty() { format!("({head})") } else { format!("e{node}") }
    }

    /// The sentences that give [`Terms::name`] its meaning.
    pub(super) fn abbreviations(&self) -> impl Iterator<Item = String> {
        let compound = self.nodes.iter().enumerate().filter(|(_, node)| !node.children.is_empty());
        compound.map(|(index, Node { head, children, .. })| {
            let children: Vec<String> = children.iter().map(|&child| self.name(child)).collect();
            format!("Definition e{index} := {head} {}.\n", children.join(" "))
        })
    }

    fn write(&self, node: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.nodes[node].head)?;
        for &child in &self.nodes[node].children {
            let atom = matches!(self.nodes[child].term.kind(), Kind::Def(_));
            f.write_str(if atom { " " } else { " (" })?;
            deep(|| self.write(child, f))?;
            if !atom {
                f.write_char(')')?;
            }
        }
        Ok(())
    }
}

/// `text` as a Coq string, in which only the quote is special.
pub(super) fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\"").replace(char::is_control, " "))
}

/// `number` as one argument.
pub(super) fn number(number: &Int) -> String {
    if *number < Int::ZERO { format!("({number})") } else { number.to_string() }
}

/// The constructor of `op` in `semantics.v`. Coq has its own `Eq`, `Lt` and `Gt`.
pub(super) fn operator(op: Op) -> String {
    let name = match op {
        Op::Eq => "Equal",
        Op::Ne => "Unequal",
        Op::Lt => "Less",
        Op::Le => "AtMost",
        Op::Gt => "Greater",
        Op::Ge => "AtLeast",
        _ => return format!("{op:?}"),
    };
    name.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coq_computes_every_operator() {
        for op in Op::ALL {
            assert!(
                include_str!("semantics.v").contains(&format!("| {} =>", operator(*op))),
                "{op}"
            );
        }
    }
}
