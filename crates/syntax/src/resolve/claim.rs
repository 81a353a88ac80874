//! Resolves claims.

use std::sync::Arc;

use super::{Resolved, Resolver};
use crate::ast::{self, ExprId, Ident, Link, Range, Relating};
use crate::literal::Shape;
use crate::problem::Problem;
use crate::{
    Claim, Comparison, Language, Lemma, Literal, Name, NodeId, Proposition, Reduction, Site,
    Statement, Term, Variable,
};

impl<'a> Resolver<'a> {
    /// Only what a [`Statement`] says in full becomes a [`Resolved::Claim`].
    pub(super) fn claim(&mut self, claim: &'a ast::Claim) -> Resolved {
        let proposition = self.proposition(claim);
        let ast::Claim { asserted, options, .. } = *claim;
        let (digest, language) = (self.content.digest(), self.language);
        let assertion = Claim { digest, language, asserted, options, statement: proposition };
        let statement = match (&assertion.statement, language) {
            (Proposition::Basic(Statement::Observes { .. }), Language::SystemF) => None,
            (Proposition::Basic(statement), _) => Some(statement.clone()),
            (Proposition::Compares(comparison), Language::Untyped) => comparison
                .unconditional()
                .filter(|_| comparison.lemmas.is_empty())
                .map(|relation| Statement::Relates {
                    variables: comparison.names(),
                    left: comparison.left.clone(),
                    relation,
                    right: comparison.right.clone(),
                }),
            (Proposition::Compares(_), Language::SystemF) | (Proposition::Reduces(_), _) => None,
        };
        match statement {
            Some(statement) => Resolved::Claim(Arc::new(assertion.saying(statement))),
            None => Resolved::Assertion(Arc::new(assertion)),
        }
    }

    fn proposition(&mut self, claim: &'a ast::Claim) -> Proposition {
        let (value_shape, env_shape) = Shape::of(claim.options.model);
        Proposition::Basic(match &claim.statement {
            ast::Statement::Relates(variables, left, _, right) => {
                let relating =
                    self.item.relating().expect("the parser gives a relation its details");
                return self.relation(variables, [*left, *right], relating);
            }
            ast::Statement::Member(value, term, env) => Statement::Member {
                value: self.shaped(*value, value_shape),
                env: self.environment(env, |resolver, value| resolver.shaped(value, env_shape)),
                term: self.term(*term),
            },
            ast::Statement::Observes(term, observation) => {
                Statement::Observes { term: self.term(*term), observation: observation.clone() }
            }
            ast::Statement::HasType(term, ty, _) if self.language == Language::SystemF => {
                self.term(*term);
                self.polymorphic(Some(*ty));
                Statement::Typed { term: *term, ty: *ty }
            }
            ast::Statement::HasType(term, ty, env) => Statement::HasType {
                env: self.environment(env, Self::intersection),
                term: self.term(*term),
                ty: self.intersection(*ty),
            },
            ast::Statement::Subtype(sub, sup) => {
                Statement::Subtype { sub: self.intersection(*sub), sup: self.intersection(*sup) }
            }
            ast::Statement::InType(value, ty) => {
                self.polymorphic(Some(*ty));
                Statement::InType { value: self.shaped(*value, value_shape), ty: *ty }
            }
        })
    }

    fn relation(
        &mut self,
        idents: &'a [Ident],
        sides: [ExprId; 2],
        relating: &'a Relating,
    ) -> Proposition {
        let mut variables = Vec::new();
        for (ident, range) in idents.iter().zip(&relating.ranges) {
            self.polymorphic(range.ty());
            variables
                .push(Variable { name: self.declare(ident), integer: *range == Range::Integers });
        }
        let [left, right] = sides.map(|side| self.term(side));
        match relating.link {
            Link::Reduces(rewriting) => {
                let variables = variables.into_iter().map(|variable| variable.name).collect();
                Proposition::Reduces(Reduction { variables, left, rewriting, right })
            }
            Link::Compares(comparator) => {
                let conditions: Vec<_> =
                    relating.conditions.iter().map(|id| self.term(*id)).collect();
                let both = |second, first| Term::cond(first, second, Term::num(0));
                let condition = conditions.into_iter().rev().reduce(both);
                let lemmas = self.lemmas(&relating.lemmas);
                let comparison =
                    Comparison { variables, left, comparator, right, condition, lemmas };
                Proposition::Compares(comparison)
            }
        }
    }

    /// A claim that has an error, or that could be of no use to the prover, is left out.
    fn lemmas(&mut self, labels: &[(String, NodeId)]) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for ((label, node), claims) in labels.iter().zip(self.labelled) {
            if claims.is_empty() {
                self.error(Site::here(*node), Problem::UnknownLabel(label.clone()));
            }
            for claim in claims.iter().filter_map(Resolved::as_lemma) {
                self.content.add_digest(&claim.digest);
                lemmas.push(Lemma { label: label.clone(), claim });
            }
        }
        lemmas
    }

    fn environment<T: Copy>(
        &mut self,
        env: &'a [(Ident, T)],
        mut literal: impl FnMut(&mut Self, T) -> Literal,
    ) -> Vec<(Name, Literal)> {
        env.iter().map(|(ident, element)| (self.declare(ident), literal(self, *element))).collect()
    }

    /// Binds a variable for the rest of the claim.
    fn declare(&mut self, ident: &'a Ident) -> Name {
        if self.locals.insert(&ident.name, vec![self.depth]).is_some() {
            self.error(Site::here(ident.node), Problem::BoundTwice(ident.name.clone()));
        }
        self.depth += 1;
        ident.name.clone()
    }
}
