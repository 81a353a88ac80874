//! System F with `fix`: its type checker, its meaning, and types as sets of values.
//!
//! Meaning is defined on erased terms, ill-typed ones included, so it needs no engine of its own:
//! it is Siek's model in the dialect [`SEMANTICS`].
//!
//! ```
//! use tabulam_syntax::{Language, Module};
//! use tabulam_systemf::ModuleTypes;
//! use tabulam_untyped::{Budget, Meter, Value};
//!
//! let module = Module::read(r"def id = /\a. \x:a. x", Language::SystemF, &[]);
//! let ty = ModuleTypes::of(&module).type_of(&module, 0).unwrap();
//! assert_eq!(ty.to_string(), "forall a. a -> a");
//!
//! // Parametricity: nothing of this type takes 1 to 2.
//! let value = Value::abs(Some(Value::table([(Value::num(1), Value::num(2))])));
//! assert_eq!(ty.contains(&value, &[], &mut Meter::new(Budget::default())), Ok(false));
//! ```

pub mod derivation;
pub mod queries;

mod annotated;
mod check;
mod comparison;
mod core;
mod interpret;
mod module;
mod naming;
mod types;
mod typing;

use tabulam_untyped::{Dialect, Semantics};

pub use annotated::Annotated;
pub use comparison::ComparisonTypes;
pub use module::ModuleTypes;
pub use types::{Type, TypeKind};

/// What sets the erased terms of System F apart from untyped ones.
pub const DIALECT: Dialect = Dialect { goes_wrong: true, naturals: true };

/// The equations that give erased terms their meaning.
pub const SEMANTICS: Semantics = Semantics::dialect(DIALECT);
