//! The operational semantics: small steps, big steps, normal forms, and claims about them.
//!
//! [`step`] and [`evaluate`] are written to be read beside a textbook, and the faster engines are
//! tested against them.
//!
//! ```
//! use tabulam_syntax::{Language, Module, Open};
//! use tabulam_untyped::reduce::{Strategy, normalize};
//! use tabulam_untyped::{Budget, Dialect, Meter};
//!
//! let module = Module::read(r"(\f x. f (f x)) (\n. n * (1 + 1))", Language::Untyped, &[]);
//! let term = Open::closed(module.last_term().unwrap().clone());
//! let mut meter = Meter::new(Budget::default());
//! let normal = normalize(&term, Strategy::Normal, Dialect::UNTYPED, &mut meter).unwrap();
//! assert_eq!(normal.to_string(), r"\x. x * 2 * 2");
//! ```

mod big;
mod claim;
mod convert;
mod endless;
mod graph;
mod leap;
mod named;
mod normal;
mod report;
mod root;
mod rules;
mod single;
mod small;
#[cfg(test)]
mod tests;

pub use big::evaluate;
pub use claim::check;
pub use endless::{Endless, endless};
pub use leap::{Leap, leap};
pub use named::{KnownAs, known_as};
pub use normal::{normal_form, normalize};
pub(crate) use report::describe_normal_forms;
pub use rules::Rule;
pub(crate) use rules::replaced;
pub use small::{Order, Step, Stepper, step};

/// How to reduce towards a normal form, under λ too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Leftmost and outermost first, with full β. It finds the normal form whenever there is one.
    #[default]
    Normal,
    /// β only on an argument that is a number, a λ or a variable. Every step preserves meaning in
    /// Siek's model, since nothing that may be stuck, diverge or choose is dropped or copied.
    Value,
}
