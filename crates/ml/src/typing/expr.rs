//! The types of terms.

use tabulam_ml_syntax::ast::{Case, Constant, Expr, ExprId, Field, Namespace, Node, Path};
use tabulam_syntax::deep;

use super::pattern::Variables;
use super::{Meaning, Problem, Referent, Typer, arguments};
use crate::matching::Row;
use crate::types::{Head, Ty};

impl Typer<'_> {
    pub(super) fn infer(&mut self, id: ExprId) -> Ty {
        let ty = self.types.fresh();
        self.check(id, ty);
        ty
    }

    pub(super) fn check(&mut self, id: ExprId, expected: Ty) {
        if let Some(found) = deep(|| self.visit(id, expected)) {
            self.expect(id, found, expected);
        }
    }

    /// Types the parts of a term. Gives its type, unless that is already known to be `expected`.
    fn visit(&mut self, id: ExprId, expected: Ty) -> Option<Ty> {
        let item = self.item;
        match &item[id] {
            Expr::Constant(constant) => return Some(self.constant(id.into(), constant)),
            Expr::Var(path) => return self.variable(id.into(), path),
            Expr::Construct(path, argument) => self.construct(id, path, *argument, expected),
            Expr::Tuple(parts) => {
                let types = self.formed(id.into(), Head::Tuple, parts.len(), expected);
                parts.iter().zip(types).for_each(|(part, ty)| self.check(*part, ty));
            }
            Expr::List(elements) => {
                let list = Head::Data(crate::library::built_in("list"));
                let element = self.formed(id.into(), list, 1, expected)[0];
                elements.iter().for_each(|part| self.check(*part, element));
            }
            Expr::Record(base, fields) => self.build(id, *base, fields, expected),
            Expr::Get(record, field) => return Some(self.field(*record, field)),
            Expr::Set(record, field, value) => {
                let ty = self.field(*record, field);
                if let Some(Referent::Member(decl, index)) = self.typing.referents.get(&field.node)
                    && !decl.members[*index].mutable
                {
                    self.report(field.node, Problem::Immutable(field.path.name.clone()));
                }
                self.check(*value, ty);
                return Some(self.built_in("unit", []));
            }
            Expr::Apply(function, arguments) => return Some(self.call(*function, arguments)),
            Expr::Function(cases) => {
                let sides = self.formed(id.into(), Head::Arrow, 2, expected);
                let bound = self.patterns(id, cases, sides[0]);
                self.bodies(cases, &bound, false, sides[1]);
            }
            Expr::Let(bindings, body) => {
                let variables = self.bindings(bindings);
                self.with(&variables, true, |typer| typer.check(*body, expected));
            }
            Expr::If(condition, yes, no) => {
                self.condition(*condition);
                let Some(no) = no else {
                    let unit = self.because("unit", "an `if` with no `else` gives `()`");
                    self.check(*yes, unit);
                    return Some(unit);
                };
                self.check(*yes, expected);
                self.check(*no, expected);
            }
            Expr::Match(subject, cases) => {
                // As in OCaml, the variables of a `match` are as general as those of a `let`.
                self.types.enter();
                let input = self.infer(*subject);
                let bound = self.patterns(id, cases, input);
                self.types.leave();
                if !self.is_value(*subject) {
                    self.types.restrict(input);
                }
                self.bodies(cases, &bound, true, expected);
            }
            Expr::Sequence(first, second) => {
                self.infer(*first);
                self.check(*second, expected);
            }
            Expr::While(condition, body) => {
                self.condition(*condition);
                self.infer(*body);
                return Some(self.built_in("unit", []));
            }
            Expr::For(counter, first, _, last, body) => {
                let (int, mut variables) = (self.built_in("int", []), Variables::default());
                self.check(*first, int);
                self.check(*last, int);
                self.pattern(*counter, int, &mut variables);
                self.with(&variables, false, |typer| typer.infer(*body));
                return Some(self.built_in("unit", []));
            }
            Expr::Annotated(inner, ty) => {
                let ty = self.annotation(*ty);
                self.check(*inner, ty);
                return Some(ty);
            }
            Expr::Assert(condition) => {
                self.condition(*condition);
                let never =
                    matches!(&item[*condition], Expr::Construct(path, _) if path.name == "false");
                return (!never).then(|| self.built_in("unit", []));
            }
            Expr::Open(module, body) => {
                let (outer, exists) = (self.opened.len(), self.module(module));
                self.opened.extend(exists.then(|| module.name.clone()));
                self.unopened += usize::from(!exists);
                self.check(*body, expected);
                self.unopened -= usize::from(!exists);
                self.opened.truncate(outer);
            }
        }
        None
    }

    pub(super) fn condition(&mut self, id: ExprId) {
        let boolean = self.because("bool", "it is a condition");
        self.check(id, boolean);
    }

    pub(super) fn constant(&mut self, node: Node, constant: &Constant) -> Ty {
        let name = match constant {
            Constant::Int(_) => "int",
            Constant::Char(_) => "char",
            Constant::String(bytes) => {
                // Decoding has lost the bytes. That matters unless they only make a message.
                if !self.raising && bytes.windows(3).any(|three| three == "\u{FFFD}".as_bytes()) {
                    self.report(node, Problem::Encoding);
                }
                "string"
            }
        };
        self.built_in(name, [])
    }

    fn variable(&mut self, node: Node, path: &Path) -> Option<Ty> {
        let local = self.locals.get(&path.name).and_then(|locals| locals.last());
        if let Some(local) = local.filter(|_| path.module.is_none())
            && self.qualified(Namespace::Value, path, local.opened).is_none()
        {
            self.typing.referents.insert(node, Referent::Local(local.binder));
            self.used_locals.insert(local.binder);
            return Some(if local.polymorphic {
                self.types.instantiate(local.ty)
            } else {
                local.ty
            });
        }
        let Meaning::Value(scheme) = self.outside(node, Namespace::Value, path)? else {
            return None;
        };
        self.typing.referents.insert(node, Referent::Global(self.typing.uses.len() - 1));
        let ty = self.types.import(scheme, None, &[]);
        self.globals.push((node, ty));
        Some(ty)
    }

    /// The children of `expected`, which `node` needs to have this form.
    pub(super) fn formed(&mut self, node: Node, head: Head, count: usize, expected: Ty) -> Vec<Ty> {
        self.types.children(expected, &head, count).unwrap_or_else(|| {
            let children: Vec<Ty> = (0..count).map(|_| self.types.fresh()).collect();
            let found = self.types.apply(head, children.iter().copied());
            self.expect(node, found, expected);
            children
        })
    }

    fn construct(&mut self, id: ExprId, path: &Path, argument: Option<ExprId>, expected: Ty) {
        let (found, types) = self.constructor(id.into(), path, expected).unzip();
        found.into_iter().for_each(|found| self.expect(id, found, expected));
        let parts = argument.and_then(|argument| self.item[argument].parts());
        let given = arguments(types.as_ref().map_or(1, Vec::len), argument, parts);
        for (argument, ty) in self.pair(id.into(), path, given, types) {
            self.check(argument, ty);
        }
    }

    fn build(
        &mut self,
        id: ExprId,
        base: Option<ExprId>,
        fields: &[(Field, ExprId)],
        expected: Ty,
    ) {
        let old = base.map(|base| (base, self.infer(base)));
        let hint =
            old.filter(|_| self.types.head(expected).is_none()).map_or(expected, |old| old.1);
        let names: Vec<_> = fields.iter().map(|(field, _)| field).collect();
        let (instance, types) = self.record(&names, base.is_none().then_some(id.into()), hint);
        if let Some(new) = instance {
            self.typing.allocates |= new.decl.members.iter().any(|field| field.mutable);
            if let Some((base, found)) = old {
                // The fields that are replaced may change their types, and with them the record's.
                let old = self.instance(new.decl.clone());
                self.expect(base, found, old.ty);
                for (index, kept) in new.decl.members.iter().enumerate() {
                    if names.iter().all(|field| field.path.name != kept.name) {
                        let [old, new] = [&old, &new].map(|it| self.member_types(it, index)[0]);
                        self.expect(id, old, new);
                    }
                }
            }
            self.expect(id, new.ty, expected);
        }
        fields.iter().zip(types).for_each(|((_, value), ty)| self.check(*value, ty));
    }

    fn field(&mut self, record: ExprId, field: &Field) -> Ty {
        let found = self.infer(record);
        let (instance, types) = self.record(&[field], None, found);
        instance.into_iter().for_each(|instance| self.expect(record, found, instance.ty));
        types[0]
    }

    fn call(&mut self, function: ExprId, arguments: &[ExprId]) -> Ty {
        let whole = self.infer(function);
        let (mut rest, mut inputs) = (whole, Vec::new());
        for _ in arguments {
            if let Some((Head::Arrow, sides)) = self.types.head(rest) {
                inputs.push(sides[0]);
                rest = sides[1];
                continue;
            }
            let (input, output) = (self.types.fresh(), self.types.fresh());
            let arrow = self.types.apply(Head::Arrow, [input, output]);
            if self.types.unify(rest, arrow).is_err() && !self.has_clashed() {
                let [ty] = self.show([whole]);
                let problem = if inputs.is_empty() {
                    Problem::NotAFunction
                } else {
                    Problem::TooManyArguments
                };
                self.report(function, problem(ty));
            }
            inputs.push(input);
            rest = output;
        }
        let raises = matches!(&self.item[function], Expr::Var(path) if ["raise", "failwith", "invalid_arg"].contains(&&*path.name));
        let was_raising = self.raising;
        self.raising |= raises;
        arguments.iter().zip(inputs).for_each(|(argument, ty)| self.check(*argument, ty));
        self.raising = was_raising;
        rest
    }

    /// The variables of each case.
    fn patterns(&mut self, id: ExprId, cases: &[Case], input: Ty) -> Vec<Variables> {
        let rows =
            cases.iter().map(|case| Row { pattern: case.pattern, guarded: case.guard.is_some() });
        self.matches.push((id.into(), rows.collect()));
        let mut bound = vec![Variables::default(); cases.len()];
        for (case, variables) in cases.iter().zip(&mut bound) {
            self.pattern(case.pattern, input, variables);
        }
        bound
    }

    fn bodies(&mut self, cases: &[Case], bound: &[Variables], generalize: bool, output: Ty) {
        for (case, variables) in cases.iter().zip(bound) {
            self.with(variables, generalize, |typer| {
                case.guard.into_iter().for_each(|guard| typer.condition(guard));
                typer.check(case.body, output);
            });
        }
    }
}
