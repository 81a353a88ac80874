//! What the names at a place in a file stand for.

use tabulam_syntax::ast::{Binding, Expr, ExprId, Ident, Item, ItemKind, Statement, Type, TypeId};
use tabulam_syntax::{ModuleItem, Name, Namespace, NodeId, Span};

/// A name and its kind, where it is bound.
pub(super) type Binder<'a> = (Namespace, &'a Ident);

/// The name at `offset`, whether it is used or defined there.
pub(super) fn name_at(item: &ModuleItem, offset: u32) -> Option<(NodeId, Namespace, &Name)> {
    let defined =
        item.syntax().defines().map(|(namespace, ident)| (ident.node, namespace, &ident.name));
    let mut names = defined.into_iter().chain(item.syntax().mentions());
    names.find(|(node, ..)| touches(item.span_of(*node), offset))
}

/// The variables that the item itself has bound at `offset`, outermost first.
pub(super) fn binders_at(item: &ModuleItem, offset: u32) -> Vec<Binder<'_>> {
    let syntax = &**item.syntax();
    let (mut binders, mut parts) = outermost(syntax);
    let is_here = |(_, part): &Scoped| match *part {
        Subtree::Term(id) => touches(item.span_of(id), offset),
        Subtree::Type(id) => touches(item.span_of(id), offset),
    };
    while let Some((binder, part)) = parts.into_iter().find(is_here) {
        binders.extend(binder);
        parts = children(syntax, part);
    }
    binders
}

fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}

#[derive(Clone, Copy)]
enum Subtree {
    Term(ExprId),
    Type(TypeId),
}

/// A part, with the variable that comes into scope in it.
type Scoped<'a> = (Option<Binder<'a>>, Subtree);

fn outermost(item: &Item) -> (Vec<Binder<'_>>, Vec<Scoped<'_>>) {
    let (variables, parts): (Vec<&Ident>, _) = match &item.kind {
        ItemKind::Def(binding) => (vec![], bound_value(binding).collect()),
        ItemKind::Type(_, id) => (vec![], vec![ty(*id)]),
        ItemKind::Term(id) => (vec![], vec![term(*id)]),
        ItemKind::Claim(claim) => match &claim.statement {
            Statement::Member(_, id, env) => {
                (env.iter().map(|(ident, _)| ident).collect(), vec![term(*id)])
            }
            Statement::HasType(id, of, env) => {
                (env.iter().map(|(ident, _)| ident).collect(), vec![term(*id), ty(*of)])
            }
            Statement::Relates(variables, left, _, right) => {
                let mut parts = vec![term(*left), term(*right)];
                if let Some(relating) = item.relating() {
                    parts.extend(relating.conditions.iter().copied().map(term));
                    parts.extend(relating.ranges.iter().filter_map(|range| range.ty().map(ty)));
                }
                (variables.iter().collect(), parts)
            }
            Statement::Observes(id, _) => (vec![], vec![term(*id)]),
            Statement::InType(_, id) => (vec![], vec![ty(*id)]),
            Statement::Subtype(..) => Default::default(),
        },
        _ => Default::default(),
    };
    let types = item.type_parameters().iter().map(|ident| (Namespace::Type, ident));
    (types.chain(variables.into_iter().map(|ident| (Namespace::Term, ident))).collect(), parts)
}

fn children(item: &Item, part: Subtree) -> Vec<Scoped<'_>> {
    match part {
        Subtree::Term(id) => match &item[id] {
            Expr::Num(_) | Expr::Name(_) => vec![],
            Expr::Lam(ident, annotation, body) | Expr::Fix(ident, annotation, body) => {
                annotation.map(ty).into_iter().chain([under(ident, *body)]).collect()
            }
            Expr::App(left, right) | Expr::Prim(_, left, right) => vec![term(*left), term(*right)],
            Expr::If(condition, yes, no) => vec![term(*condition), term(*yes), term(*no)],
            Expr::Let(binding, body) => {
                bound_value(binding).chain([under(&binding.ident, *body)]).collect()
            }
            Expr::TypeLam(ident, body) => {
                vec![(Some((Namespace::Type, ident)), Subtree::Term(*body))]
            }
            Expr::TypeApp(function, argument) => {
                argument.map(ty).into_iter().chain([term(*function)]).collect()
            }
        },
        Subtree::Type(id) => match &item[id] {
            Type::Arrow(input, output) => vec![ty(*input), ty(*output)],
            Type::Forall(ident, body) => {
                vec![(Some((Namespace::Type, ident)), Subtree::Type(*body))]
            }
            _ => item.type_arguments(id).iter().copied().map(ty).collect(),
        },
    }
}

fn bound_value(binding: &Binding) -> impl Iterator<Item = Scoped<'_>> {
    let value =
        if binding.recursive { under(&binding.ident, binding.value) } else { term(binding.value) };
    binding.annotation.map(ty).into_iter().chain([value])
}

fn under(ident: &Ident, body: ExprId) -> Scoped<'_> {
    (Some((Namespace::Term, ident)), Subtree::Term(body))
}

fn term<'a>(id: ExprId) -> Scoped<'a> {
    (None, Subtree::Term(id))
}

fn ty<'a>(id: TypeId) -> Scoped<'a> {
    (None, Subtree::Type(id))
}
