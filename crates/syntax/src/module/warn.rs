//! Warnings: text that has a meaning, but probably not the one that its writer had in mind.

use super::{Module, ModuleItem, suspect};
use crate::ast::{Claim, Expr, ExprId, Item, ItemKind, Link, Node, Statement};
use crate::parser::misspelled_claim;
use crate::{Diagnostic, Label, Language, Name, Namespace, NodeId, Op, Resolved, deep, excerpt};

/// How many free names of a term, and how many open terms of a file, are searched for a slip. Each
/// search reads the whole term and every defined name.
const MOST_NAMES: usize = 20;
const MOST_TERMS: usize = 50;

impl Module {
    /// The warnings about this file as a file of claims, in order. Nothing checks a bare term there,
    /// so one with an unbound name is most likely a slip.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (mut warnings, mut open_terms) = (Vec::new(), 0..);
        for (index, item) in self.items.iter().enumerate() {
            if !self.incomplete && item.free_names().next().is_some() {
                let mut warning = self.open_term(item);
                if open_terms.next() < Some(MOST_TERMS) {
                    warning.notes.extend(self.why_open(index));
                }
                warnings.push(warning);
            } else {
                warnings.extend(self.unchecked_comparison(item));
            }
            warnings.extend(self.applied_number(item));
            warnings.extend(self.useless_lemmas(item));
        }
        warnings
    }

    /// The warnings about the free variables of a bare term, where it may have some: those that look
    /// like slips.
    ///
    /// ```
    /// use tabulam_syntax::{Language, Module};
    ///
    /// let module = Module::read("\\w. ww\n\\w. f w", Language::Untyped, &[]);
    /// let [slip, honest] = module.items() else { panic!() };
    /// assert_eq!(module.warnings_in(slip)[0].notes, ["is a space missing? `w w` is an application"]);
    /// assert_eq!(module.warnings_in(honest), []);
    /// ```
    pub fn warnings_in(&self, item: &ModuleItem) -> Vec<Diagnostic> {
        let names = self.slips(item).map(|(node, name, hint)| Diagnostic {
            notes: vec![hint],
            ..Diagnostic::new(
                "suspect-name",
                format!("`{name}` is not bound, so it is read as a free variable"),
                self.label(item.span_of(node), ""),
            )
        });
        names.collect()
    }

    fn slips<'a>(
        &'a self,
        item: &'a ModuleItem,
    ) -> impl Iterator<Item = (NodeId, &'a Name, String)> {
        let names = item.free_names().take(MOST_NAMES);
        names.filter_map(|(node, name)| Some((node, name, suspect::slip(self, item, node, name)?)))
    }

    fn open_term(&self, item: &ModuleItem) -> Diagnostic {
        let names: Vec<_> = item.free_names().map(|(_, name)| format!("`{name}`")).collect();
        let (plural, names) = (if names.len() == 1 { "" } else { "s" }, names.join(", "));
        let message =
            format!("this is a bare term with the unbound name{plural} {}", excerpt(names, 200));
        Diagnostic::new("suspect-term", message, self.label(item.span, "nothing checks it"))
    }

    /// A bare `a == b` looks like a claim, and would pass whatever it gives.
    fn unchecked_comparison(&self, item: &ModuleItem) -> Option<Diagnostic> {
        let ItemKind::Term(term) = item.syntax().kind else { return None };
        matches!(item.syntax()[term], Expr::Prim(Op::Eq | Op::Ne, ..)).then(|| Diagnostic {
            notes: vec!["to claim it, write `assert a == b => 1`, or `assert a === b`".into()],
            ..Diagnostic::new(
                "suspect-term",
                "this comparison is a bare term, and no claim",
                self.label(item.span, "nothing checks it"),
            )
        })
    }

    /// What the open term at `index` may have been meant as.
    fn why_open(&self, index: usize) -> Vec<String> {
        let item = &self.items[index];
        let Some((node, first)) = item.free_names().next() else { return Vec::new() };
        let is_loose_end = index.checked_sub(1).is_some_and(|above| {
            let mut binders = self.items[above].syntax().binders(Namespace::Term);
            self.items[above].free_names().next().is_none() && binders.any(|binder| binder == first)
        });
        let as_keyword = || match first.as_str() {
            "load" | "include" | "require" | "use" | "open" => {
                Some("a file is brought in with `import \"name.lam\"`")
            }
            _ => misspelled_claim(first),
        };
        let starts_item = item.span_of(node).start == item.span.start;
        let slips: Vec<_> = self.slips(item).map(|(.., hint)| hint).collect();
        match as_keyword().filter(|_| starts_item) {
            Some(hint) => vec![hint.into()],
            None if is_loose_end => vec!["if it continues the item above, indent it".into()],
            None if slips.is_empty() => vec![
                "a claim starts with `assert` or `refute`, and a definition is written `name = term`"
                    .into(),
            ],
            None => slips.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect(),
        }
    }

    /// The first number that the item applies, or gives to a function that is sure to apply it.
    /// A claim about runs or meanings may well do that on purpose, so a relation is suspect only
    /// if the function is a defined one, as in `plus 2 3 === plus 3 2`.
    fn applied_number(&self, item: &ModuleItem) -> Option<Diagnostic> {
        let syntax = item.syntax();
        let is_program = matches!(syntax.kind, ItemKind::Term(_) | ItemKind::Def(_))
            || syntax.relating().is_some_and(|own| matches!(own.link, Link::Reduces(_)));
        let is_relation =
            matches!(syntax.kind, ItemKind::Claim(Claim { statement: Statement::Relates(..), .. }));
        if !(is_program || is_relation) || self.language != Language::Untyped {
            return None;
        }
        let number = syntax.nodes.iter().find_map(|node| match *node {
            Node::Expr(Expr::App(function, argument)) => {
                let is_number = |id| matches!(syntax[id], Expr::Num(_));
                let passed = is_number(argument) && self.applies_next(item, function, is_program);
                (is_program && is_number(function))
                    .then_some(function)
                    .or(passed.then_some(argument))
            }
            _ => None,
        })?;
        Some(applied_number(self.label(item.span_of(number), "this number")))
    }

    /// The warning for an item that turns out to apply a number, unless [`Module::warnings`] has it.
    pub fn unexpected_call(&self, item: &ModuleItem) -> Option<Diagnostic> {
        let warning = || applied_number(self.label(item.span, "in the result of this"));
        self.applied_number(item).is_none().then(warning)
    }

    /// Whether `function`, a defined name with some arguments, applies its next one. In a program
    /// it may be a lambda too.
    fn applies_next(&self, item: &ModuleItem, mut function: ExprId, is_program: bool) -> bool {
        const MOST_ARGUMENTS: usize = 8;
        let (mut syntax, mut given) = (&**item.syntax(), 0);
        while let Expr::App(inner, _) = syntax[function]
            && given < MOST_ARGUMENTS
        {
            (function, given) = (inner, given + 1);
        }
        if let Expr::Name(name) = &syntax[function]
            && let Some((_, definition)) = self.lookup(Namespace::Term, name)
            && let ItemKind::Def(binding) = &definition.syntax().kind
            && item.resolution.uses.binary_search_by_key(&function.into(), |used| used.0).is_ok()
        {
            (syntax, function) = (definition.syntax(), binding.value);
        } else if !is_program {
            return false;
        }
        let mut lambdas = std::iter::successors(Some(function), |&id| match syntax[id] {
            Expr::Lam(.., body) => Some(body),
            _ => None,
        });
        match lambdas.nth(given).map(|id| &syntax[id]) {
            Some(Expr::Lam(ident, _, body)) => applies(syntax, *body, &ident.name, &mut 200),
            _ => false,
        }
    }

    fn useless_lemmas(&self, item: &ModuleItem) -> impl Iterator<Item = Diagnostic> {
        let labels = item.syntax().relating().into_iter().flat_map(|relating| &relating.lemmas);
        labels.filter_map(|(label, node)| {
            let claims: Vec<&Resolved> = self.labelled(label).map(ModuleItem::resolved).collect();
            let is_useless =
                |claim: &&Resolved| claim.digest().is_some() && claim.as_lemma().is_none();
            (!claims.is_empty() && claims.iter().all(is_useless)).then(|| Diagnostic {
                notes: vec!["a lemma is an `assert` of `===`, `<==`, `~` or `<~`".into()],
                ..Diagnostic::new(
                    "suspect-lemma",
                    "this claim is of no use as a lemma",
                    self.label(item.span_of(*node), ""),
                )
            })
        })
    }
}

fn applied_number(place: Label) -> Diagnostic {
    Diagnostic {
        notes: vec![
            "a number is no Church numeral: define one as in `def two f x = f (f x)`".into(),
        ],
        ..Diagnostic::new("suspect-call", "a number is applied as a function", place)
    }
}

/// Whether `term` applies the variable `name` outside every branch of an `if`, as far as looking at
/// `patience` nodes shows.
fn applies(item: &Item, term: ExprId, name: &Name, patience: &mut u32) -> bool {
    let Some(left) = patience.checked_sub(1) else { return false };
    *patience = left;
    let mut within = |term: &ExprId| deep(|| applies(item, *term, name, patience));
    match &item[term] {
        Expr::App(function, _) if matches!(&item[*function], Expr::Name(used) if used == name) => {
            true
        }
        Expr::App(left, right) | Expr::Prim(_, left, right) => within(left) || within(right),
        Expr::Lam(ident, _, body) | Expr::Fix(ident, _, body) => {
            ident.name != *name && within(body)
        }
        Expr::Let(binding, body) => {
            binding.ident.name != *name && (within(&binding.value) || within(body))
        }
        Expr::If(inner, ..) | Expr::TypeLam(_, inner) | Expr::TypeApp(inner, _) => within(inner),
        Expr::Num(_) | Expr::Name(_) => false,
    }
}
