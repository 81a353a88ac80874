//! Resolves values and intersection types.

use super::{Resolved, Resolver};
use crate::ast::{self, Type, TypeId, ValueId};
use crate::literal::Shape;
use crate::problem::Problem;
use crate::{Literal, LiteralKind, Name, Namespace, NodeId, Site, deep};

impl Resolver<'_> {
    fn named(&mut self, node: NodeId, namespace: Namespace, name: &Name) -> LiteralKind {
        match self.defined(node, namespace, name) {
            Some(Resolved::Literal(_, literal)) => {
                LiteralKind::Named(namespace, name.clone(), literal.clone())
            }
            _ => LiteralKind::Set(Vec::new()),
        }
    }

    pub(super) fn shaped(&mut self, id: ValueId, shape: Shape) -> Literal {
        let literal = self.value(id);
        if let Some((site, expected)) = literal.misfit(shape).filter(|_| !self.broken) {
            self.error(site, Problem::Misshapen(expected));
        }
        literal
    }

    pub(super) fn value(&mut self, id: ValueId) -> Literal {
        let item = self.item;
        let kind = deep(|| match &item[id] {
            ast::Value::Num(number) => LiteralKind::Num(number.clone()),
            ast::Value::Set(members) => {
                LiteralKind::Set(members.iter().map(|member| self.value(*member)).collect())
            }
            ast::Value::Pair(input, output) => {
                LiteralKind::Pair(self.value(*input), self.value(*output))
            }
            ast::Value::Abs(body) => LiteralKind::Abs(body.map(|body| self.value(body))),
            ast::Value::Wrong => LiteralKind::Wrong,
            ast::Value::Name(name) => self.named(id.into(), Namespace::Value, name),
        });
        Literal::new(id.into(), kind)
    }

    pub(super) fn intersection(&mut self, id: TypeId) -> Literal {
        let item = self.item;
        let kind = deep(|| match &item[id] {
            Type::Num(number) => LiteralKind::Num(number.clone()),
            Type::Arrow(input, output) => {
                let entry =
                    LiteralKind::Pair(self.intersection(*input), self.intersection(*output));
                LiteralKind::Set(vec![Literal::new(id.into(), entry)])
            }
            Type::Meet(parts) => {
                LiteralKind::Meet(parts.iter().map(|part| self.function_type(*part)).collect())
            }
            Type::Name(name) => self.named(id.into(), Namespace::Type, name),
            Type::Top => LiteralKind::Set(Vec::new()),
            Type::Nat | Type::Forall(..) => unreachable!("only `.sf` files have these types"),
        });
        Literal::new(id.into(), kind)
    }

    fn function_type(&mut self, id: TypeId) -> Literal {
        let literal = self.intersection(id);
        if let LiteralKind::Num(_) = literal.unfolded().kind() {
            self.error(Site::here(id.into()), Problem::MeetOfNumber);
        }
        literal
    }
}
