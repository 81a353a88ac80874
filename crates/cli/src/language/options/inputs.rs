//! The values of `--at`.

use std::sync::Arc;

use tabulam_syntax::{Int, Model, Module, Resolved, Statement};
use tabulam_untyped::Value;

use crate::language::{self, Language};

/// Reads numbers, ranges and tables, with commas between them.
pub(super) fn parse(text: &str) -> Result<Arc<[Value]>, String> {
    const MOST: usize = 1_000_000;
    let number = |text: &str| {
        text.trim()
            .parse::<Int>()
            .map_err(|_| format!("`{text}` is neither a whole number nor a table"))
    };
    let mut inputs = Vec::new();
    for part in parts(text) {
        if part.contains(['{', '(', '∅']) {
            inputs.push(table(part)?);
            continue;
        }
        let (first, last) =
            part.split_once("..=").or(part.split_once("..")).unwrap_or((part, part));
        let (mut next, last) = (number(first)?, number(last)?);
        if next > last {
            return Err(format!("the range `{part}` is empty"));
        }
        while next <= last {
            if inputs.len() >= MOST {
                return Err(format!("there are more than {MOST} inputs"));
            }
            inputs.push(Value::Num(next.clone()));
            next += 1;
        }
    }
    Ok(inputs.into())
}

/// Splits `text` at each comma that is in no brackets.
fn parts(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0i64;
    text.split(move |char| {
        depth += i64::from(matches!(char, '{' | '(')) - i64::from(matches!(char, '}' | ')'));
        char == ',' && depth == 0
    })
}

/// Reads a value as a claim would, in the first grammar that has it.
fn table(text: &str) -> Result<Value, String> {
    let claim = format!("assert {} in 0", text.replace(['\n', '\r'], " "));
    let read = |language: &&dyn Language| {
        let module = Module::read(&claim, language.profile().grammar, &[]);
        let [item] = module.items() else { return None };
        let Resolved::Claim(claim) = item.resolved() else { return None };
        let Statement::Member { value, .. } = &claim.statement else { return None };
        Some(Value::of_literal(value, Model::Siek))
    };
    let value = language::ALL.iter().find_map(read);
    value.ok_or_else(|| format!("`{text}` is not a table, such as `{{0 -> 1, 1 -> 2}}`"))
}
