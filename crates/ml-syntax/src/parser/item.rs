//! Top-level items.

use super::{Parse, Parser};
use crate::Dialect;
use crate::ast::{Content, Expr, Ident, ItemKind};
use crate::lexer::Kind;

impl Parser<'_, '_> {
    pub(super) fn item(&mut self) -> Parse<ItemKind> {
        let item = if self.kind() == Kind::ItemWord {
            match self.advance() {
                "import" => self.import()?,
                word => ItemKind::Claim(self.claim(word == "assert")?),
            }
        } else if self.fixed() == "let" && self.ahead(1).fixed() != "open" {
            self.definition()?
        } else if self.eat("type") {
            let recursive = !self.eat("nonrec");
            ItemKind::Types {
                recursive,
                declarations: self.separated("and", Self::type_declaration)?,
            }
        } else if self.eat("exception") {
            ItemKind::Exception(self.variant()?)
        } else if self.eat("open") {
            ItemKind::Open(self.opened()?)
        } else if self.dialect == Dialect::Library && self.eat("external") {
            self.external()?
        } else {
            ItemKind::Expr(self.expr()?)
        };
        if self.kind() != Kind::End {
            return self.expected("the end of the item");
        }
        self.note_unchecked_test(&item);
        Ok(item)
    }

    /// A top-level `let`, which is a term if `in` follows.
    fn definition(&mut self) -> Parse<ItemKind> {
        let start = self.span();
        self.advance();
        let bindings = self.bindings()?;
        if !self.eat("in") {
            return Ok(ItemKind::Let(bindings));
        }
        let body = self.expr()?;
        Ok(ItemKind::Expr(self.add_expr(start, Expr::Let(bindings, body))))
    }

    fn import(&mut self) -> Parse<ItemKind> {
        let path = self.text("a path in quotes")?;
        Ok(ItemKind::Import(path, self.eat("as").then(|| self.ident(Kind::Upper)).transpose()?))
    }

    fn external(&mut self) -> Parse<ItemKind> {
        let start = self.span();
        let name = if self.at_section() { self.section() } else { self.name(Kind::Lower)? };
        let node = self.add(start, Content::Place);
        self.expect(":")?;
        let ty = self.ty()?;
        self.expect("=")?;
        Ok(ItemKind::External(Ident { name, node }, ty, self.text("a primitive")?))
    }
}
