//! Names from outside the item, and above all which type a constructor or a field belongs to.

use rustc_hash::FxHashSet;
use tabulam_ml_syntax::ast::{Field, Ident, Namespace, Node, Path};

use super::{Meaning, Problem, Referent, TypeError, Typer};
use crate::types::{Decl, Head, Sort, Ty};

/// A constructor or a field, in its type at some arguments.
pub(super) struct Instance {
    pub(super) decl: Decl,
    pub(super) arguments: Vec<Ty>,
    pub(super) ty: Ty,
}

/// The arguments of a constructor of this arity. Several are written as a tuple, whose `parts`
/// are given if it is one.
pub(crate) fn arguments<T: Copy>(arity: usize, argument: Option<T>, parts: Option<&[T]>) -> Vec<T> {
    match parts {
        Some(parts) if arity > 1 => parts.into(),
        _ => argument.into_iter().collect(),
    }
}

impl<'s> Typer<'s> {
    /// The path that `path` stands for under the open modules, less the first `skip` of them.
    pub(super) fn qualified(&self, namespace: Namespace, path: &Path, skip: usize) -> Option<Path> {
        let opened = self.opened[skip..].iter().rev().filter(|_| path.module.is_none());
        let mut paths = opened.map(|module| Path { module: Some(module.clone()), ..path.clone() });
        paths.find(|path| self.subject.meaning(&(namespace, path.clone())).is_some())
    }

    fn meaning(&self, namespace: Namespace, path: &Path) -> (Path, Option<&'s Meaning>) {
        let path = self.qualified(namespace, path, 0).unwrap_or_else(|| path.clone());
        let meaning = self.subject.interface.get(&(namespace, path.clone()));
        (path, meaning)
    }

    /// Notes a use of a name from outside. If it means nothing, that is reported.
    pub(super) fn outside(
        &mut self,
        node: Node,
        namespace: Namespace,
        path: &Path,
    ) -> Option<&'s Meaning> {
        let (path, meaning) = self.meaning(namespace, path);
        match (meaning, &path.module) {
            (Some(Meaning::Lacking(feature)), _) => {
                self.report(node, Problem::Lacking(path, *feature));
            }
            (Some(_), _) => self.typing.uses.push((node, namespace, path)),
            (None, Some(module)) if !self.module(&Ident { name: module.clone(), node }) => {}
            (None, None) if self.unopened > 0 => {}
            (None, _) => self.report(node, Problem::Unbound(namespace, path)),
        }
        meaning
    }

    /// Whether there is such a module. If not, that is reported.
    pub(super) fn module(&mut self, module: &Ident) -> bool {
        let meaning =
            self.outside(module.node, Namespace::Module, &Path::plain(module.name.clone()));
        meaning == Some(&Meaning::Module)
    }

    pub(super) fn uses_broken(&self) -> bool {
        self.typing.uses.iter().any(|(_, namespace, path)| {
            self.subject.interface.get(&(*namespace, path.clone())) == Some(&Meaning::Broken)
        })
    }

    /// A constructor or a field need not be in scope where its type is expected. So if the type of
    /// something in the item is not known, that they are unbound may be no fault of their own.
    pub(super) fn drop_echoes(&mut self) {
        let is_member = |error: &TypeError| matches!(&error.problem, Problem::Unbound(Namespace::Constructor | Namespace::Field, path) if path.module.is_none());
        let is_module =
            |error: &TypeError| matches!(error.problem, Problem::Unbound(Namespace::Module, _));
        if self.uses_broken() || self.typing.problems.iter().any(is_module) {
            self.typing.problems.retain(|error| !is_member(error));
        }
    }

    /// The types that a member may belong to, the likeliest first. If the type that is expected has
    /// it, then it need not be in scope.
    fn owners(&mut self, node: Node, namespace: Namespace, path: &Path, expected: Ty) -> Vec<Decl> {
        let sort = if namespace == Namespace::Field { Sort::Record } else { Sort::Variant };
        let known = self.declaration_of(expected);
        let known = known.filter(|decl| decl.sort == sort && decl.position(&path.name).is_some());
        if known.is_some() && path.module.is_none() && self.meaning(namespace, path).1.is_none() {
            return Vec::from_iter(known);
        }
        match self.outside(node, namespace, path) {
            Some(Meaning::Member(decls)) => {
                let in_module = |known: &Decl| decls.iter().any(|decl| decl.is_same_type(known));
                let known = known.filter(|known| path.module.is_none() || in_module(known));
                known.map_or_else(|| decls.clone(), |known| vec![known])
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn instance(&mut self, decl: Decl) -> Instance {
        let arguments: Vec<Ty> = (0..decl.arity).map(|_| self.types.fresh()).collect();
        let ty = match decl.sort {
            Sort::Exception => self.built_in("exn", []),
            _ => self.types.apply(Head::Data(decl.clone()), arguments.iter().copied()),
        };
        Instance { decl, arguments, ty }
    }

    pub(super) fn member_types(&mut self, instance: &Instance, index: usize) -> Vec<Ty> {
        let Instance { decl, arguments, .. } = instance;
        let types = decl.members[index].types.iter();
        types.map(|ty| self.types.import(ty, Some(decl), arguments)).collect()
    }

    /// The type that the constructor at `node` makes, and those of its arguments.
    pub(super) fn constructor(
        &mut self,
        node: Node,
        path: &Path,
        expected: Ty,
    ) -> Option<(Ty, Vec<Ty>)> {
        let decl = self.owners(node, Namespace::Constructor, path, expected).into_iter().next()?;
        let index = decl.position(&path.name)?;
        self.typing.referents.insert(node, Referent::Member(decl.clone(), index));
        let instance = match self.types.children(expected, &Head::Data(decl.clone()), decl.arity) {
            Some(arguments) => Instance { decl, arguments, ty: expected },
            None => self.instance(decl),
        };
        Some((instance.ty, self.member_types(&instance, index)))
    }

    /// Pairs what a constructor is `given` with the `types` that it takes, whatever their number.
    pub(super) fn pair<T>(
        &mut self,
        node: Node,
        path: &Path,
        given: Vec<T>,
        types: Option<Vec<Ty>>,
    ) -> Vec<(T, Ty)> {
        match types {
            Some(types) if types.len() == given.len() => {
                return given.into_iter().zip(types).collect();
            }
            Some(types) => {
                let name = path.name.clone();
                self.report(
                    node,
                    Problem::Arity(Namespace::Constructor, name, types.len(), given.len()),
                );
            }
            None => {}
        }
        given.into_iter().map(|argument| (argument, self.types.fresh())).collect()
    }

    /// The record type that has these fields, and the type of each. `whole` is the place of a
    /// record that must name every field.
    pub(super) fn record(
        &mut self,
        fields: &[&Field],
        whole: Option<Node>,
        expected: Ty,
    ) -> (Option<Instance>, Vec<Ty>) {
        // One field with a module before it serves for all.
        let first = fields.iter().find(|field| field.path.module.is_some()).unwrap_or(&fields[0]);
        let owners = self.owners(first.node, Namespace::Field, &first.path, expected);
        let fits = |decl: &&Decl| {
            fields.iter().all(|field| decl.position(&field.path.name).is_some())
                && (whole.is_none() || decl.members.len() == fields.len())
        };
        let Some(decl) = owners.iter().find(fits).or(owners.first()) else {
            return (None, fields.iter().map(|_| self.types.fresh()).collect());
        };
        let (instance, mut seen) = (self.instance(decl.clone()), FxHashSet::default());
        let mut types = Vec::new();
        for Field { path: Path { name, .. }, node } in fields {
            let Some(index) = decl.position(name) else {
                self.report(*node, Problem::ForeignField(name.clone(), decl.name.clone()));
                types.push(self.types.fresh());
                continue;
            };
            if !seen.insert(name) {
                self.report(*node, Problem::BoundTwice(name.clone()));
            }
            self.typing.referents.insert(*node, Referent::Member(decl.clone(), index));
            types.extend(self.member_types(&instance, index));
        }
        if let Some(whole) = whole
            && let Some(missing) = decl.members.iter().find(|field| !seen.contains(&field.name))
        {
            self.report(whole, Problem::MissingField(missing.name.clone()));
        }
        (Some(instance), types)
    }
}
