//! How declared types appear to the engines.

use std::sync::Arc;

use tabulam_core::{Constructor, DataType, Family, Type};
use tabulam_syntax::Digest;

use super::{Decl, Head, Scheme, SchemeNode, Sort};

/// The declarations that the engines do not see as they are written.
#[derive(Clone, Default)]
pub(crate) struct Layouts {
    /// The types whose members files list in different orders. One declaration of each stands for
    /// all, and the order of its values is unknown.
    disputed: Arc<Vec<(Decl, Family)>>,
    /// The exceptions that have the name of an earlier one.
    numbered: Arc<Vec<(Decl, Family)>>,
}

impl Layouts {
    pub(crate) fn dispute(&mut self, decl: &Decl) {
        if self.disputed().all(|other| other.shape != decl.shape) {
            Arc::make_mut(&mut self.disputed).push((decl.clone(), decl.disputed_family()));
        }
    }

    /// Tells an exception from the `earlier` ones of its name: the second `E` is `E/2`.
    pub(crate) fn number(&mut self, decl: &Decl, earlier: usize) {
        let name = format!("{}/{}", decl.name, earlier + 1);
        let constructor = Constructor::exception(name, decl.members[0].types.len());
        Arc::make_mut(&mut self.numbered).push((decl.clone(), constructor.family().clone()));
    }

    pub(crate) fn disputed(&self) -> impl Iterator<Item = &Decl> {
        self.disputed.iter().map(|(decl, _)| decl)
    }

    /// Covers all that lowering can tell of it.
    pub(crate) fn digest(&self) -> Digest {
        let all = self.disputed.iter().chain(self.numbered.iter());
        Digest::of_hash(Vec::from_iter(all.map(|(decl, family)| (decl, family.digest()))))
    }

    /// The declaration that orders the members of `decl`, and its constructors.
    pub(crate) fn of<'a>(&'a self, decl: &'a Decl) -> (&'a Decl, &'a Family) {
        let special = match decl.sort {
            Sort::Exception => self.numbered.iter().find(|(other, _)| other == decl),
            _ => self.disputed.iter().find(|(other, _)| other.shape == decl.shape),
        };
        special.map_or((decl, &decl.family), |(decl, family)| (decl, family))
    }

    /// The constructor for a member of `decl`. All the fields of a record have the same.
    pub(crate) fn constructor(&self, decl: &Decl, index: usize) -> Constructor {
        let (layout, family) = self.of(decl);
        family.constructor(if decl.sort == Sort::Variant {
            layout.place_of(decl, index)
        } else {
            0
        })
    }

    /// A type, with `int` for any variable that it has.
    pub(crate) fn ty(&self, scheme: &Scheme) -> Type {
        self.member_type(scheme, None, &[])
    }

    fn member_type(&self, scheme: &Scheme, owner: Option<&Decl>, arguments: &[Type]) -> Type {
        scheme.fold(|shape, mut children: Vec<Type>| match (shape, owner) {
            (SchemeNode::Var(..) | SchemeNode::Weak(_), None) => Type::Int,
            (SchemeNode::Var(index, _), _) => arguments[*index].clone(),
            (SchemeNode::Apply(Head::Arrow, _), _) => {
                Type::arrow(children.remove(0), children.remove(0))
            }
            (SchemeNode::Apply(Head::Tuple, _), _) => Type::tuple(children),
            (SchemeNode::Apply(Head::Alias(_), _), _) => children.remove(0),
            (SchemeNode::Apply(Head::Data(decl), _), _) => self.applied(decl, children),
            (SchemeNode::Apply(Head::Sibling(index), _), Some(owner)) => {
                self.applied(&owner.sibling(*index), children)
            }
            _ => unreachable!("a relation's types and a declaration's have no such part"),
        })
    }

    /// A declared type at these arguments.
    pub(crate) fn applied(&self, decl: &Decl, mut arguments: Vec<Type>) -> Type {
        let (layout, family) = self.of(decl);
        let family = match if decl.is_built_in() { decl.name.as_str() } else { "" } {
            "int" => return Type::Int,
            "bool" => return Type::boolean(),
            "unit" => return Type::unit(),
            "char" => return Type::character(),
            "string" => return Type::string(),
            "list" => return Type::list(arguments.remove(0)),
            "option" => return Type::option(arguments.remove(0)),
            "ref" => return Type::cell(arguments.remove(0)),
            "exn" => Constructor::exception("Not_found", 0).family().clone(),
            _ => family.clone(),
        };
        let (layouts, layout) = (self.clone(), layout.clone());
        let fields = move |own: &DataType, constructor: &Constructor| {
            let members = layout.members.iter();
            let members =
                members.filter(|it| layout.sort == Sort::Record || it.name == *constructor.name());
            let fields =
                members.flat_map(|member| member.types.iter().map(|ty| (member.mutable, ty)));
            let types = fields.map(|(mutable, ty)| {
                let ty = layouts.member_type(ty, Some(&layout), own.arguments());
                if mutable { Type::cell(ty) } else { ty }
            });
            types.collect()
        };
        Type::Data(DataType::new(decl.name.clone(), decl.shape, family, arguments, fields))
    }
}

impl Decl {
    /// Where this declaration lists a member of `other`, which declares the same type.
    pub(crate) fn place_of(&self, other: &Decl, index: usize) -> usize {
        match self == other {
            true => index,
            false => {
                self.position(&other.members[index].name).expect("one type has one set of members")
            }
        }
    }

    /// The declared types that its members mention.
    pub(crate) fn mentioned(&self) -> impl Iterator<Item = Decl> {
        let types = self.members.iter().flat_map(|member| &member.types);
        types.flat_map(Scheme::shapes).filter_map(|shape| match shape {
            SchemeNode::Apply(Head::Data(decl), _) => Some(decl.clone()),
            SchemeNode::Apply(Head::Sibling(index), _) => Some(self.sibling(*index)),
            _ => None,
        })
    }
}
