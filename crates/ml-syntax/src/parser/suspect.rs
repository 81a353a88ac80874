//! Warnings: text that OCaml reads, but probably not as its writer meant.

use tabulam_syntax::{Span, nearest};

use super::Parser;
use crate::ast::{Content, Expr, ExprId, ItemKind};
use crate::{Dialect, Problem, SyntaxError};

impl Parser<'_, '_> {
    /// Whether the next token is laid out as the start of an item.
    pub(super) fn looks_like_new_item(&self) -> bool {
        self.tokens.get(self.next).is_some_and(|token| {
            self.next > 0
                && self.enclosures == 0
                && token.starts_line
                && token.indent <= self.tokens[0].indent
        })
    }

    /// Warns if the argument that is next looks like an item of its own.
    pub(super) fn note_loose_argument(&mut self) {
        if self.looks_like_new_item() {
            let word = self.ahead(0).text;
            let is_claim =
                self.dialect == Dialect::Claims && nearest(word, &["assert", "refute"]).is_some();
            self.warn(
                self.span(),
                if is_claim { Problem::MisspelledClaim } else { Problem::LooseLine },
            );
        }
    }

    /// Warns if an item among claims is a test as OCaml writes one, which would pass whatever it gives.
    pub(super) fn note_unchecked_test(&mut self, item: &ItemKind) {
        let is_assertion = |id| matches!(self.term(id), Some(Expr::Assert(_)));
        let is_test = match item {
            ItemKind::Let(bound) => is_assertion(bound.bindings[0].1),
            ItemKind::Expr(id) => match self.term(*id) {
                Some(Expr::Apply(operator, _)) => {
                    matches!(self.term(*operator), Some(Expr::Var(path)) if path.name == "=")
                }
                _ => is_assertion(*id),
            },
            _ => false,
        };
        if is_test && self.dialect == Dialect::Claims {
            self.warn(self.since(self.tokens[0].span), Problem::UncheckedTest);
        }
    }

    fn term(&self, id: ExprId) -> Option<&Expr> {
        if let Content::Expr(expr) = &self.nodes[id.0.0 as usize] { Some(expr) } else { None }
    }

    fn warn(&mut self, span: Span, problem: Problem) {
        self.warning.get_or_insert(SyntaxError { span, problem });
    }
}
