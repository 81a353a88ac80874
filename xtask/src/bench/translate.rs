//! Translates a workload node for node, Z included. The peers use their own machine integers.

use anyhow::{Result, bail, ensure};
use tabulam_syntax::{
    Definition, Int, Kind, Language, LiteralKind, Module, Op, Resolved, Statement, Term,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Peer {
    OCaml,
    Chez,
    LuaJit,
}

/// Definitions, and then `assert answer in term`.
pub(super) struct Workload {
    definitions: Vec<Definition>,
    term: Term,
    pub(super) answer: Int,
}

impl Workload {
    pub(super) fn read(text: &str) -> Result<Workload> {
        let module = Module::read(text, Language::Untyped, &[]);
        ensure!(module.diagnostics().is_empty(), "the workload has errors");
        let mut definitions = Vec::new();
        for item in module.items() {
            match item.resolved() {
                Resolved::Definition(definition) => definitions.push(definition.clone()),
                Resolved::Claim(claim)
                    if let Statement::Member { value, term, .. } = &claim.statement
                        && let LiteralKind::Num(answer) = value.kind() =>
                {
                    return Ok(Workload {
                        definitions,
                        term: term.clone(),
                        answer: answer.clone(),
                    });
                }
                _ => {}
            }
        }
        bail!("a workload ends with `assert NUMBER in TERM`")
    }

    /// A program that prints the term's number.
    pub(super) fn translate(&self, peer: Peer) -> String {
        let define = |definition: &Definition| {
            let (name, body) = (definition.name(), peer.expression(definition.body(), 0));
            match peer {
                Peer::OCaml => format!("let d_{name} = {body} in\n"),
                Peer::Chez => format!("(d_{name} {body})\n"),
                Peer::LuaJit => format!("local d_{name} = {body}\n"),
            }
        };
        let definitions: String = self.definitions.iter().map(define).collect();
        let term = peer.expression(&self.term, 0);
        match peer {
            // Every value has type `int`, through a cast that compiles to nothing.
            Peer::OCaml => format!(
                "external cast : 'a -> 'b = \"%identity\"\nlet () = {definitions}print_int {term}\n"
            ),
            Peer::Chez => format!("(let* ({definitions}) (display {term}))\n"),
            Peer::LuaJit => format!("{definitions}print(string.format('%d', {term}))\n"),
        }
    }
}

impl Peer {
    fn expression(self, term: &Term, depth: u32) -> String {
        let part = |term| self.expression(term, depth);
        match (term.kind(), self) {
            (Kind::Num(number), Peer::Chez) => number.to_string(),
            (Kind::Num(number), _) => format!("({number})"),
            (Kind::Var(index), _) => format!("x{}", depth - 1 - index),
            (Kind::Def(definition), _) => format!("d_{}", definition.name()),
            (Kind::Lam(_, body), _) => {
                let body = self.body(body, depth + 1);
                match self {
                    Peer::OCaml => format!("(cast (fun (x{depth} : int) -> {body}) : int)"),
                    Peer::Chez => format!("(lambda (x{depth}) {body})"),
                    Peer::LuaJit => format!("(function(x{depth}) {body} end)"),
                }
            }
            (Kind::App(f, a), Peer::OCaml) => {
                format!("((cast {} : int -> int) {})", part(f), part(a))
            }
            (Kind::App(f, a), Peer::Chez) => format!("({} {})", part(f), part(a)),
            (Kind::App(f, a), Peer::LuaJit) => format!("{}({})", part(f), part(a)),
            (Kind::Prim(op, left, right), _) => self.operation(*op, &part(left), &part(right)),
            (Kind::If(condition, yes, no), _) => {
                let [condition, yes, no] = [condition, yes, no].map(part);
                match self {
                    Peer::OCaml => format!("(if (cast {condition} : bool) then {yes} else {no})"),
                    Peer::Chez => format!("(if (eq? {condition} 0) {no} {yes})"),
                    Peer::LuaJit => format!("({condition} ~= 0 and {yes} or {no})"),
                }
            }
            (Kind::Extra(..), _) => unreachable!("workloads are untyped"),
        }
    }

    /// The body of a function. Lua makes tail calls only from statements.
    fn body(self, term: &Term, depth: u32) -> String {
        match (term.kind(), self) {
            (Kind::If(condition, yes, no), Peer::LuaJit) => {
                let [yes, no] = [yes, no].map(|branch| self.body(branch, depth));
                format!("if {} ~= 0 then {yes} else {no} end", self.expression(condition, depth))
            }
            (_, Peer::LuaJit) => format!("return {}", self.expression(term, depth)),
            _ => self.expression(term, depth),
        }
    }

    fn operation(self, op: Op, a: &str, b: &str) -> String {
        let symbol = match (op, self) {
            (Op::Div, Peer::Chez) => "quotient",
            (Op::Rem, Peer::Chez) => "remainder",
            (Op::Rem, Peer::OCaml) => "mod",
            (Op::Eq, Peer::Chez) => "=",
            (Op::Ne, Peer::LuaJit) => "~=",
            _ => op.symbol(),
        };
        let is_arithmetic = matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem);
        match (self, op) {
            (Peer::OCaml, _) => format!("(cast ({a} {symbol} {b}) : int)"),
            (Peer::Chez, _) if is_arithmetic => format!("({symbol} {a} {b})"),
            (Peer::Chez, Op::Ne) => format!("(if (= {a} {b}) 0 1)"),
            (Peer::Chez, _) => format!("(if ({symbol} {a} {b}) 1 0)"),
            (Peer::LuaJit, Op::Div) => format!("(math.modf({a} / {b}))"),
            (Peer::LuaJit, Op::Rem) => format!("math.fmod({a}, {b})"),
            (Peer::LuaJit, _) if is_arithmetic => format!("({a} {symbol} {b})"),
            (Peer::LuaJit, _) => format!("({a} {symbol} {b} and 1 or 0)"),
        }
    }
}
