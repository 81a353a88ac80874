//! A derivation in Siek's model as a Coq file that stands alone: the semantics, the claim, and one
//! lemma for each step.

mod terms;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_core::{Budget, Meter, Value};
use tabulam_kernel::membership::{DerivationRef, Judgement, System, verify};
use tabulam_kernel::{Binding, Env, KernelError};
use tabulam_syntax::{Kind, Model, Term, deep};

use super::walk;
use terms::{Scope, Terms, number, operator, string};

/// Why a derivation has no Coq form.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CoqError {
    /// It is in another system.
    #[error("only membership in Siek's model has a Coq form, and this derivation is in {0}")]
    Unsupported(System),
    /// The kernel does not accept it.
    #[error(transparent)]
    Invalid(#[from] KernelError),
    /// Its term shares so much that it cannot be written out.
    #[error("written out, the term has more than the limit of {MAX_NODES} nodes")]
    TooLarge,
}

const MAX_NODES: u64 = 1 << 22;

/// A table of up to this many nodes is written out in the claim, and a larger one is named.
const STATED_IN_FULL: u64 = 256;

/// A Coq file that proves the conclusion with nothing assumed. It keeps `label` as a string.
pub fn to_coq(derivation: DerivationRef<'_>, label: Option<&str>) -> Result<String, CoqError> {
    if derivation.system != System::Model(Model::Siek) {
        return Err(CoqError::Unsupported(derivation.system));
    }
    verify(derivation, &mut Meter::new(Budget::default()))?;
    let last = derivation.steps.len() - 1;
    let (env, term, value) = has(derivation, last);
    let definitions = walk::definitions(term);
    let sizes = definitions.iter().map(|definition| definition.body().size());
    if sizes.fold(term.size(), u64::saturating_add) > MAX_NODES {
        return Err(CoqError::TooLarge);
    }

    let mut export = CoqExport::new(derivation);
    let mut file = format!("{}\n(** * 2. The claim *)\n\n", include_str!("coq/semantics.v"));
    file.extend(label.map(|label| format!("Definition label := {}.\n\n", string(label))));
    file.extend(definitions.iter().map(|definition| export.terms.define(definition) + "\n"));
    let mut scope = Scope::default();
    let env = Binding::all_in(derivation.bindings, env).into_iter();
    let env: Vec<_> = env.map(|binding| (scope.bind(&binding.name), &binding.value)).collect();
    let root = export.terms.add(term, &mut scope);
    let stated = env.iter().rev().map(|(x, value)| format!("({x}, {})", export.stated(value)));
    let (stated, value) = (stated.collect::<Vec<_>>().join("; "), export.stated(value));
    let claim = format!("[{stated}] ⊢ {} ⇒ {value}", export.terms.in_full(root));
    file += &std::mem::take(&mut export.sentences);
    file += &format!("Definition claim : Prop :=\n  {claim}.\n\n{}", include_str!("coq/lemmas.v"));

    file.extend(export.terms.abbreviations());
    let env = env.into_iter().fold(None, |outer, (x, value)| export.extend(outer, x, value));
    let lemma = export.lemma(last, root, env);
    file += &export.sentences;
    Ok(file + &format!("\nTheorem claim_holds : claim.\nProof. exact (s{lemma} []). Qed.\n"))
}

fn has(derivation: DerivationRef<'_>, step: usize) -> (Env, &Term, &Value) {
    match &derivation.steps[step].judgement {
        Judgement::Has { env, term, value } => (*env, term, value),
        Judgement::Subtype { .. } => unreachable!("the kernel keeps these out of Siek's model"),
    }
}

/// Writes each table, environment and lemma when it is first needed.
struct CoqExport<'a> {
    derivation: DerivationRef<'a>,
    terms: Terms<'a>,
    tables: IndexSet<&'a Value>,
    envs: IndexSet<(Env, String, &'a Value)>,
    /// The lemma for a step at one occurrence of its term, which fixes the names of the variables.
    lemmas: FxHashMap<(usize, usize), usize>,
    sentences: String,
}

impl<'a> CoqExport<'a> {
    fn new(derivation: DerivationRef<'a>) -> CoqExport<'a> {
        let (terms, tables, envs, lemmas, sentences) = Default::default();
        CoqExport { derivation, terms, tables, envs, lemmas, sentences }
    }

    fn lemma(&mut self, step: usize, node: usize, env: Env) -> usize {
        if let Some(&lemma) = self.lemmas.get(&(step, node)) {
            return lemma;
        }
        let proof = deep(|| self.proof(step, node, env));
        let (term, value) = (self.terms.name(node), self.value(has(self.derivation, step).2));
        let (lemma, env) = (self.lemmas.len(), env_name(env));
        self.sentences += &format!(
            "Lemma s{lemma} ρ : {env} ⊢ {term} ⇒ {value}.\nProof. exact ({proof}). Qed.\n"
        );
        *self.lemmas.entry((step, node)).or_insert(lemma)
    }

    /// In Siek's model the form of the term decides the rule.
    fn proof(&mut self, step: usize, node: usize, env: Env) -> String {
        let derivation = self.derivation;
        let (premises, (_, _, v)) = (&derivation.steps[step].premises, has(derivation, step));
        let result = |premise: usize| has(derivation, premises[premise]).2;
        let children = self.terms.nodes[node].children.clone();
        let mut by = |premise: usize, child: usize| {
            format!("(s{} ρ)", self.lemma(premises[premise], children[child], env))
        };
        match has(derivation, step).1.kind() {
            Kind::Num(n) => format!("means_lit _ {}", number(n)),
            Kind::Var(index) => {
                let outward = std::iter::successors(env, |&inner| self.envs[inner].0);
                let bound = outward.map(|env| self.envs[env].2).nth(*index as usize);
                let below = self.below(v, bound.expect("the kernel checked the scope"));
                format!(
                    "by_var {} {} {below} eq_refl",
                    env_name(env),
                    self.terms.nodes[node].variable
                )
            }
            Kind::Prim(op, ..) => {
                format!("by_prim {} ({v}) {} {} eq_refl", operator(*op), by(0, 0), by(1, 1))
            }
            Kind::If(..) if *result(0) == Value::num(0) => {
                format!("by_else {} {}", by(0, 0), by(1, 2))
            }
            Kind::If(..) => format!("by_then {} {} eq_refl", by(0, 0), by(1, 1)),
            Kind::App(..) => {
                let (function, argument, w) = (by(0, 0), by(1, 1), result(1));
                let mut entries = result(0).entries().into_iter().flatten().enumerate();
                let entry = entries.find(|(_, (a, b))| a.below(w) && v.below(b));
                let (position, (a, b)) = entry.expect("the kernel found an entry");
                let (input, output) = (self.below(a, w), self.below(v, b));
                format!("by_app {position} {function} {argument} {input} {output} eq_refl")
            }
            Kind::Lam(..) => {
                let mut proof = String::new();
                for ((input, _), &premise) in v.entries().into_iter().flatten().zip(premises) {
                    let inner = self.extend(env, self.terms.nodes[node].variable.clone(), input);
                    proof +=
                        &format!("by_entry (s{} ρ) (", self.lemma(premise, children[0], inner));
                }
                proof + "by_none" + &")".repeat(premises.len())
            }
            Kind::Def(_) => {
                let Kind::Def(definition) = self.terms.nodes[node].term.kind() else {
                    unreachable!("the kernel checked that the terms agree")
                };
                let lemma = self.lemma(premises[0], self.terms.body(definition), None);
                format!("s{lemma} {}", env_name(env))
            }
            Kind::Extra(..) => unreachable!("the kernel keeps these out of Siek's model"),
        }
    }

    /// A proof of `small ⊑ large`.
    fn below(&mut self, small: &'a Value, large: &'a Value) -> String {
        let (Some(part), Some(entries), false) = (small.entries(), large.entries(), small == large)
        else {
            return format!("(whole {})", self.value(small));
        };
        let positions = part.iter().filter_map(|entry| entries.binary_search(entry).ok());
        let positions: Vec<String> = positions.map(|position| position.to_string()).collect();
        let (small, large) = (self.value(small), self.value(large));
        format!("(part {small} {large} [{}] eq_refl eq_refl)", positions.join("; "))
    }

    fn extend(&mut self, outer: Env, variable: String, value: &'a Value) -> Env {
        let (index, new) = self.envs.insert_full((outer, variable.clone(), value));
        if new {
            let (value, outer) = (self.value(value), env_name(outer));
            self.sentences += &format!(
                "Definition r{index} (ρ : env) : env := ({variable}, {value}) :: {outer}.\n"
            );
        }
        Some(index)
    }

    /// `value` as one argument. Every table has a name, so Coq compares equal ones at a glance.
    fn value(&mut self, value: &'a Value) -> String {
        if let Value::Num(n) = value {
            return format!("(Num {})", number(n));
        }
        if !self.tables.contains(value) {
            let table = self.table(value, Self::value);
            self.tables.insert(value);
            self.sentences += &format!("Definition t{} := {table}.\n", self.tables.len() - 1);
        }
        format!("t{}", self.tables.get_index_of(value).expect("it was just added"))
    }

    /// `value` as the claim shows it.
    fn stated(&mut self, value: &'a Value) -> String {
        match value {
            Value::Num(n) => format!("Num {}", number(n)),
            _ if value.size() <= STATED_IN_FULL => self.table(value, Self::stated),
            _ => self.value(value),
        }
    }

    fn table(&mut self, table: &'a Value, cell: fn(&mut Self, &'a Value) -> String) -> String {
        let entries = table.entries().into_iter().flatten();
        let entries = entries.map(|(a, b)| format!("({}, {})", cell(self, a), cell(self, b)));
        format!("Table [{}]", deep(|| entries.collect::<Vec<_>>()).join("; "))
    }
}

fn env_name(env: Env) -> String {
    env.map_or("ρ".into(), |index| format!("(r{index} ρ)"))
}
