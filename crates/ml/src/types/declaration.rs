//! Declared types, and when two of them are one.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use tabulam_core::{Constructor, Family, Ranking};
use tabulam_syntax::{Digest, Name, deep};

use super::{Scheme, measure};
use crate::typing::ItemIdentity;

/// One type of a `type … and …`, or an exception. Cloning is cheap.
#[derive(Clone)]
pub(crate) struct Decl {
    group: Arc<Group>,
    index: usize,
}

struct Group {
    declarations: Vec<Measured>,
    origin: ItemIdentity,
    digest: Digest,
}

/// A type as it is declared.
#[derive(Hash)]
pub(crate) struct Declaration {
    pub(crate) name: Name,
    pub(crate) arity: usize,
    pub(crate) sort: Sort,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    /// Its one member has the type that it stands for.
    Alias,
    Variant,
    Record,
    /// Its one member is a constructor of `exn`.
    Exception,
}

/// A constructor with its arguments, or a field with its one type.
#[derive(Hash)]
pub(crate) struct Member {
    pub(crate) name: Name,
    pub(crate) mutable: bool,
    pub(crate) types: Vec<Scheme>,
}

/// A declaration with what follows from it and from those that it mentions.
pub(crate) struct Measured {
    declaration: Declaration,
    /// Covers its structure, but neither the names of types nor the order of members.
    pub(crate) shape: Digest,
    /// For each parameter, whether it is in a mutable field or to the left of an arrow.
    pub(crate) restricted: Vec<bool>,
    pub(crate) may_hold_cells: bool,
    pub(crate) family: Family,
}

impl Decl {
    /// The types of one item, in order.
    pub(crate) fn group(declarations: Vec<Declaration>, origin: ItemIdentity) -> Vec<Decl> {
        let digest = Digest::of_hash((&declarations, origin));
        let shapes = measure::shapes(&declarations, origin);
        let restricted = measure::restricted(&declarations);
        let cells = measure::may_hold_cells(&declarations, origin);
        let measured = declarations.into_iter().zip(shapes).zip(restricted).zip(cells);
        let measured = measured.map(|(((declaration, shape), restricted), may_hold_cells)| {
            let family = declaration.family(Ranking::Declared);
            Measured { declaration, shape, restricted, may_hold_cells, family }
        });
        let group = Arc::new(Group { declarations: measured.collect(), origin, digest });
        (0..group.declarations.len()).map(|index| Decl { group: group.clone(), index }).collect()
    }

    pub(crate) fn sibling(&self, index: usize) -> Decl {
        Decl { group: self.group.clone(), index }
    }

    /// Within a file each declaration makes a new type, as in OCaml. Across files the shape decides.
    pub(crate) fn is_same_type(&self, other: &Decl) -> bool {
        self == other
            || self.shape == other.shape && self.group.origin.file != other.group.origin.file
    }

    /// Whether the two are one type whose members they list in different orders.
    pub(crate) fn disputes(&self, other: &Decl) -> bool {
        let mut pairs = self.members.iter().zip(&other.members);
        self.is_same_type(other) && pairs.any(|(this, that)| this.name != that.name)
    }

    /// Whether it is this type of the standard library.
    pub(crate) fn is(&self, name: &str) -> bool {
        self.is_built_in() && self.name == name
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.group.origin.is_library()
    }

    /// Its constructors, when files disagree on their order.
    pub(crate) fn disputed_family(&self) -> Family {
        self.declaration.family(Ranking::Disputed)
    }
}

impl Declaration {
    pub(crate) fn position(&self, member: &str) -> Option<usize> {
        self.members.iter().position(|own| own.name == member)
    }

    /// A record has one constructor, which is named after its fields: `{x;mutable y}`.
    fn family(&self, ranking: Ranking) -> Family {
        let cases = self.members.iter().map(|member| (member.name.clone(), member.types.len()));
        match self.sort {
            Sort::Record => {
                let fields = self.members.iter().map(|field| match field.mutable {
                    true => format!("mutable {}", field.name),
                    false => field.name.to_string(),
                });
                let name = format!("{{{}}}", fields.collect::<Vec<_>>().join(";"));
                match self.members.iter().position(|field| field.mutable) {
                    Some(field) => Family::mutable_record(name, self.members.len(), field, ranking),
                    None => Family::new([(name, self.members.len())], ranking),
                }
            }
            Sort::Exception => {
                Constructor::exception(self.name.clone(), self.members[0].types.len())
                    .family()
                    .clone()
            }
            Sort::Alias | Sort::Variant => Family::new(cases, ranking),
        }
    }
}

impl Deref for Decl {
    type Target = Measured;

    fn deref(&self) -> &Measured {
        &self.group.declarations[self.index]
    }
}

impl Deref for Measured {
    type Target = Declaration;

    fn deref(&self) -> &Declaration {
        &self.declaration
    }
}

impl PartialEq for Decl {
    fn eq(&self, other: &Decl) -> bool {
        self.index == other.index && self.group.digest == other.group.digest
    }
}

impl Eq for Decl {}

impl Hash for Decl {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.group.digest.as_bytes(), self.index).hash(state);
    }
}

impl fmt::Debug for Decl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        deep(|| self.declarations.clear());
    }
}
