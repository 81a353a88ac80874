//! Small questions about trees.

use std::fmt;

use tabulam_syntax::Name;

use super::{
    Content, Expr, ExprId, Ident, Item, Namespace, Node, Path, Pattern, PatternId, TypeBody, Value,
    ValueId,
};

impl TypeBody {
    /// Its constructors or its fields.
    pub fn members(&self) -> (Namespace, Vec<&Ident>) {
        match self {
            TypeBody::Alias(_) => (Namespace::Constructor, Vec::new()),
            TypeBody::Variant(cases) => {
                (Namespace::Constructor, cases.iter().map(|it| &it.name).collect())
            }
            TypeBody::Record(fields) => {
                (Namespace::Field, fields.iter().map(|it| &it.name).collect())
            }
        }
    }
}

impl Path {
    /// A name with no module before it.
    pub fn plain(name: impl Into<Name>) -> Path {
        Path { module: None, name: name.into() }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.module.iter().try_for_each(|module| write!(f, "{module}."))?;
        f.write_str(&self.name)
    }
}

impl fmt::Display for Namespace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Namespace::Value => "name",
            Namespace::Constructor => "constructor",
            Namespace::Field => "field",
            Namespace::Type => "type",
            Namespace::Module => "module",
        })
    }
}

impl Item {
    /// The term without the annotations around it.
    pub fn bare(&self, mut id: ExprId) -> ExprId {
        while let Expr::Annotated(inner, _) = self[id] {
            id = inner;
        }
        id
    }

    /// The pattern without the annotations around it.
    pub fn bare_pattern(&self, mut id: PatternId) -> PatternId {
        while let Pattern::Annotated(inner, _) = self[id] {
            id = inner;
        }
        id
    }

    /// The name of the variable at `node`, if that is a pattern.
    pub fn name_at(&self, node: Node) -> Option<&Name> {
        if let Content::Pattern(Pattern::Var(name)) = &self.nodes[node.0 as usize] {
            Some(name)
        } else {
            None
        }
    }

    /// The place and name of the variable that the pattern is, if it is one.
    pub fn variable(&self, id: PatternId) -> Option<(Node, &Name)> {
        let id = self.bare_pattern(id);
        if let Pattern::Var(name) = &self[id] { Some((id.into(), name)) } else { None }
    }
}

macro_rules! tuple_parts {
    ($($kind:ident => $id:ident),*) => {$(
        impl $kind {
            /// Its parts, if it is a tuple.
            pub fn parts(&self) -> Option<&[$id]> {
                if let $kind::Tuple(parts) = self { Some(parts) } else { None }
            }
        }
    )*};
}

tuple_parts!(Expr => ExprId, Pattern => PatternId, Value => ValueId);
