//! From an evaluated cell back to a node of the normal form.

use tabulam_syntax::{Form, Head, Int, Kind};

use super::{Normalizer, bind_fresh};
use crate::Exhausted;
use crate::budget::int_bytes;
use crate::reduce::graph::{Cell, CellId};

impl Normalizer<'_, '_, '_> {
    /// Writes down the outermost form of an evaluated cell, under `depth` variables.
    pub(super) fn read_back(&mut self, form: CellId, depth: u32) -> Result<(), Exhausted> {
        let (graph, unread) = (&mut self.graph, &mut self.unread);
        let mut then = |parts: &[CellId], depth: u32| {
            unread.extend(parts.iter().rev().map(|&part| (part, depth)));
        };
        let head = match graph[form].clone() {
            Cell::Num(number) => {
                self.meter.charge(int_bytes(&number) / 8)?;
                self.digits += int_bytes(&number);
                Head::Num(Int::clone(&number))
            }
            Cell::Var(level) => Head::Var(depth - 1 - level),
            Cell::Closure(term, mut env) => {
                let (head, body) = match term.kind() {
                    Kind::Lam(name, body) => (Head::Lam(name.clone()), body),
                    Kind::Extra(Form::Fix(name), body) => (Head::Fix(name.clone()), body),
                    Kind::Extra(Form::Seal, body) => (Head::Seal, body),
                    Kind::Num(_)
                    | Kind::Var(_)
                    | Kind::Def(_)
                    | Kind::App(..)
                    | Kind::Prim(..)
                    | Kind::If(..)
                    | Kind::Extra(Form::Open, _) => unreachable!("only abstractions are closures"),
                };
                if head != Head::Seal {
                    env = bind_fresh(graph, depth, env);
                }
                then(&[graph.add(Cell::Thunk(body, env))], depth + term.kind().binders());
                head
            }
            Cell::App(function, argument) => {
                then(&[function, argument], depth);
                Head::App
            }
            Cell::Prim(op, left, right) => {
                then(&[left, right], depth);
                Head::Prim(op)
            }
            Cell::If(condition, branches)
                if let Cell::Thunk(term, env) = graph[branches]
                    && let Kind::If(_, yes, no) = term.kind() =>
            {
                let [yes, no] = [yes, no].map(|branch| graph.add(Cell::Thunk(branch, env)));
                then(&[condition, yes, no], depth);
                Head::If
            }
            Cell::Open(sealed) => {
                then(&[sealed], depth);
                Head::Open
            }
            Cell::Empty | Cell::Bind(..) | Cell::Thunk(..) | Cell::If(..) | Cell::Moved(_) => {
                unreachable!("evaluation gives a value or a stuck operation")
            }
        };
        self.output.push(head);
        self.meter.charge(1)?;
        self.hold()
    }
}
