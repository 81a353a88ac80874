//! Translates a workload as a user of each peer would write it: with its own `let`, `let rec` and
//! machine integers, and in OCaml with functions of several arguments.

use anyhow::{Result, bail, ensure};
use tabulam_core::{Definition, Dialect, Kind, Shapes, Term, lower};
use tabulam_syntax::{Int, Language, LiteralKind, Module, Op, Resolved, Statement};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Peer {
    OCaml,
    Chez,
    LuaJit,
}

/// `assert answer in term`, after the definitions that it uses.
pub(super) struct Workload {
    term: Term,
    pub(super) answer: Int,
}

impl Workload {
    pub(super) fn read(text: &str) -> Result<Workload> {
        let module = Module::read(text, Language::Untyped, &[]);
        ensure!(module.diagnostics().is_empty(), "the workload has errors");
        if let Some(Resolved::Claim(claim)) = module.items().last().map(|item| item.resolved())
            && let Statement::Member { value, term, .. } = &claim.statement
            && let LiteralKind::Num(answer) = value.kind()
        {
            let term = lower(term, Shapes::Found(Dialect::UNTYPED));
            return Ok(Workload { term, answer: answer.clone() });
        }
        bail!("a workload ends with `assert NUMBER in TERM`")
    }

    /// A program that prints the term's number.
    pub(super) fn translate(&self, peer: Peer) -> String {
        let define = |definition: &Definition| {
            let (name, body) = (definition.name(), peer.expression(definition.body(), 0));
            match peer {
                Peer::OCaml => format!("let d_{name} = {body}\n"),
                Peer::Chez => format!("(d_{name} {body})\n"),
                Peer::LuaJit => format!("local d_{name} = {body}\n"),
            }
        };
        let mut used = Vec::new();
        gather(&self.term, &mut used);
        let definitions: String = used.iter().map(define).collect();
        let term = peer.expression(&self.term, 0);
        match peer {
            // Every value has type `int`, through a cast that compiles to nothing.
            Peer::OCaml => format!(
                "external cast : 'a -> 'b = \"%identity\"\n{definitions}let () = print_int {term}\n"
            ),
            Peer::Chez => format!("(let* ({definitions}) (display {term}))\n"),
            Peer::LuaJit => format!("{definitions}print(string.format('%d', {term}))\n"),
        }
    }
}

/// Lists the definitions that `term` uses, each after those that it uses.
fn gather(term: &Term, used: &mut Vec<Definition>) {
    match term.kind() {
        Kind::Def(definition) if !used.contains(definition) => {
            gather(definition.body(), used);
            used.push(definition.clone());
        }
        kind => kind.children().for_each(|child| gather(child.term, used)),
    }
}

impl Peer {
    /// A variable is named by the number of binders around its own, which for `term` is `depth`.
    fn expression(self, term: &Term, depth: u32) -> String {
        let part = |term| self.expression(term, depth);
        let inner = |term| self.expression(term, depth + 1);
        match (term.kind(), self) {
            (Kind::Num(number), Peer::Chez) => number.to_string(),
            (Kind::Num(number), _) => format!("({number})"),
            (Kind::Var(index), Peer::OCaml) => format!("(cast x{} : int)", depth - 1 - index),
            (Kind::Var(index), _) => format!("x{}", depth - 1 - index),
            (Kind::Def(definition), _) => format!("d_{}", definition.name()),
            (Kind::Lam(..), Peer::OCaml) => {
                format!("(cast ({}) : int)", ocaml_function(term, depth))
            }
            (Kind::Lam(_, body), Peer::Chez) => format!("(lambda (x{depth}) {})", inner(body)),
            (Kind::Lam(_, body), Peer::LuaJit) => {
                format!("(function(x{depth}) {} end)", lua_block(body, depth + 1))
            }
            (Kind::App(..), Peer::OCaml) => {
                let (mut head, mut ty, mut arguments) = (term, String::from("int"), String::new());
                while let Kind::App(function, argument) = head.kind() {
                    (head, ty) = (function, ty + " -> int");
                    arguments = format!(" {}{arguments}", part(argument));
                }
                format!("((cast {} : {ty}){arguments})", part(head))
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
            (Kind::Let(..) | Kind::LetRec(..), Peer::LuaJit) => {
                format!("(function() {} end)()", lua_block(term, depth))
            }
            (Kind::Let(_, bound, body), Peer::OCaml) => {
                format!("(let x{depth} = {} in {})", part(bound), inner(body))
            }
            (Kind::Let(_, bound, body), Peer::Chez) => {
                format!("(let ((x{depth} {})) {})", part(bound), inner(body))
            }
            (Kind::LetRec(group, body), Peer::OCaml) => {
                let function = ocaml_function(&group[0].1, depth + 1);
                format!("(let rec x{depth} = {function} in {})", inner(body))
            }
            (Kind::LetRec(group, body), Peer::Chez) => {
                format!("(letrec ((x{depth} {})) {})", inner(&group[0].1), inner(body))
            }
            _ => unreachable!("workloads are of the untyped calculus"),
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

fn ocaml_function(mut term: &Term, mut depth: u32) -> String {
    let mut text = String::from("fun");
    while let Kind::Lam(_, body) = term.kind() {
        text += &format!(" (x{depth} : int)");
        (term, depth) = (body, depth + 1);
    }
    format!("{text} -> {}", Peer::OCaml.expression(term, depth))
}

/// Statements that return the term's value. Lua binds and makes tail calls only in statements.
fn lua_block(term: &Term, depth: u32) -> String {
    let value = |term, depth| Peer::LuaJit.expression(term, depth);
    match term.kind() {
        Kind::If(condition, yes, no) => {
            let [yes, no] = [yes, no].map(|branch| lua_block(branch, depth));
            format!("if {} ~= 0 then {yes} else {no} end", value(condition, depth))
        }
        Kind::Let(_, bound, body) => {
            format!("local x{depth} = {}; {}", value(bound, depth), lua_block(body, depth + 1))
        }
        Kind::LetRec(group, body) => {
            let function = value(&group[0].1, depth + 1);
            format!("local x{depth}; x{depth} = {function}; {}", lua_block(body, depth + 1))
        }
        _ => format!("return {}", value(term, depth)),
    }
}
