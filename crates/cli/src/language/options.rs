//! The flags that commands hand on to a language.

mod inputs;

use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use tabulam_optimizer::Values;
use tabulam_syntax::Model;
use tabulam_untyped::Value;

#[derive(clap::Args, Debug, Default)]
pub(crate) struct ExplainOptions {
    /// Derive an intersection type without subsumption, in the system |-2
    #[arg(long, visible_alias = "no-subsumption")]
    pub(crate) syntax_directed: bool,
}

#[derive(clap::Args, Debug)]
pub(crate) struct CompareOptions {
    /// The model that gives the terms their meaning
    #[arg(long, default_value = Model::default().name(), value_parser = one_model())]
    pub(crate) model: Model,
    /// Ask whether any program can tell them apart, by value
    #[arg(long)]
    pub(crate) contextual: bool,
}

#[derive(clap::Args, Debug)]
pub(crate) struct SampleOptions {
    /// The inputs to try: numbers, ranges with both ends included, and tables, such as
    /// `-2..2,10,{0 -> 1}` [default: 0..5, or tables that suit the term]
    #[arg(long, value_name = "INPUTS", value_parser = inputs::parse, allow_hyphen_values = true)]
    pub(crate) at: Option<Arc<[Value]>>,
}

impl SampleOptions {
    /// The inputs that were asked for, or else a few numbers.
    pub(crate) fn inputs(&self) -> Arc<[Value]> {
        self.at.clone().unwrap_or_else(|| (0..=5).map(Value::num).collect())
    }
}

#[derive(clap::Args, Debug)]
pub(crate) struct MeaningOptions {
    #[command(flatten)]
    pub(crate) sample: SampleOptions,
    /// The model, or all three side by side
    #[arg(long = "model", value_name = "MODEL", default_value = Model::default().name(), value_parser = models())]
    pub(crate) models: &'static [Model],
}

#[derive(clap::Args, Debug)]
pub(crate) struct StepOptions {
    /// Which redex comes next [default: evaluate by value, and not under lambdas]
    #[arg(long, value_enum)]
    pub(crate) strategy: Option<StepOrder>,
    /// Reduce `\x. f x` to `f` too; the default strategy is then `normal`
    #[arg(long)]
    pub(crate) eta: bool,
    /// Spell out `let` as an application and `rec` as a call of Z, with the steps inside it
    #[arg(long)]
    pub(crate) full: bool,
    /// Leave out the types
    #[arg(long)]
    pub(crate) erased: bool,
    /// Show this many reductions, and then only the last
    #[arg(long, value_name = "N", default_value_t = 500)]
    pub(crate) show: u64,
    /// Give up after this many reductions
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub(crate) limit: u64,
}

#[derive(clap::Args, Debug)]
pub(crate) struct NormalizeOptions {
    /// The order of reduction
    #[arg(long, value_enum, default_value = "normal")]
    pub(crate) strategy: StrategyChoice,
}

/// The values of `--strategy` for `step`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepOrder {
    /// Leftmost outermost, under lambdas too: finds the normal form whenever there is one
    Normal,
    /// Only steps that preserve meaning in Siek's model, under lambdas too
    Value,
    /// Call by name: arguments are passed unevaluated, and a lambda is a result
    #[value(alias = "call-by-name", alias = "cbn")]
    Name,
    /// Leftmost innermost, under lambdas too
    Applicative,
}

/// The values of `--strategy` for `normalize`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StrategyChoice {
    /// Leftmost outermost: finds the normal form whenever there is one
    Normal,
    /// Only steps that preserve meaning in Siek's model
    Value,
}

#[derive(clap::Args, Debug)]
pub(crate) struct OptimizeOptions {
    /// How many times the result of inlining may be inlined into again
    #[arg(long, value_name = "K", default_value_t = tabulam_optimizer::Options::default().depth)]
    pub(crate) depth: u32,
    /// What may be inlined besides numbers: closed lambdas, all lambdas, or variables too
    #[arg(long, default_value = Values::default().name(), value_parser = values())]
    pub(crate) values: Values,
    /// List the rewrites, as comments before the result
    #[arg(long)]
    pub(crate) trace: bool,
    /// Spell out `let` as an application and `rec` as a call of Z, which is then inlined too
    #[arg(long)]
    pub(crate) full: bool,
    /// Have the equivalence checker prove that the result means the same
    #[arg(long)]
    pub(crate) validate: bool,
    /// Save that proof, for `tabulam verify`. Of several terms, it is the last one's
    #[arg(long, value_name = "FILE", requires = "validate")]
    pub(crate) proof: Option<std::path::PathBuf>,
}

fn one_model() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(Model::ALL.iter().map(|model| model.name()))
        .map(|name| Model::from_name(&name).unwrap_or_default())
}

fn values() -> impl TypedValueParser<Value = Values> {
    let named = |name: String| Values::ALL.iter().copied().find(|values| values.name() == name);
    PossibleValuesParser::new(Values::ALL.iter().map(|values| values.name()))
        .map(move |name| named(name).unwrap_or_default())
}

fn models() -> impl TypedValueParser<Value = &'static [Model]> {
    let one = |name: &str| Model::ALL.iter().find(|model| model.name() == name);
    PossibleValuesParser::new(Model::ALL.iter().map(|model| model.name()).chain(["all"]))
        .map(move |name| one(&name).map_or(Model::ALL, std::slice::from_ref))
}
