//! Finds the item that the user means.

use std::path::Path;

use anyhow::{Result, bail};
use tabulam_syntax::ast::ItemKind;
use tabulam_syntax::{Module, ModuleItem};

use super::Args;
use crate::input::Input;
use crate::lines::lines;
use crate::session::Session;

/// The input, and the index of the item in it. There is no item only if the input has an error.
pub(super) fn item(args: &Args, session: &mut Session) -> Result<(Input, Option<usize>)> {
    let (input, index) = match &args.place {
        Some(place) => in_file(args, place, session)?,
        None => in_text(args, args.expression.as_deref().unwrap_or_default(), session)?,
    };
    let index = index.filter(|&index| {
        let kind = &input.module.items()[index].syntax().kind;
        !matches!(kind, ItemKind::Import(..) | ItemKind::Value(..) | ItemKind::Type(..))
    });
    if index.is_none() && input.module.diagnostics().is_empty() {
        let place = args.place.as_deref().unwrap_or("the end of the text");
        bail!("there is no claim, definition or term to explain at {place}");
    }
    Ok((input, index))
}

fn in_file(args: &Args, place: &str, session: &mut Session) -> Result<(Input, Option<usize>)> {
    let (path, line) = split(place);
    let input = args.scope.load_file(session, Path::new(path))?;
    let items = input.module.items();
    let Some(line) = line else {
        let asked = |item: &ModuleItem| {
            item.syntax().is_claim() || matches!(item.syntax().kind, ItemKind::Term(_))
        };
        let mut candidates = (0..items.len()).filter(|&index| asked(&items[index]));
        let first = candidates.next();
        if let (Some(first), Some(_)) = (first, candidates.next()) {
            bail!("{path} has several items; choose one, as in {path}:{}", items[first].line());
        }
        return Ok((input, first));
    };
    let lines = lines(&session.db, input.file);
    let last_line = |item: &ModuleItem| lines.line_of(item.span().end as usize) + 1;
    let index =
        items.iter().position(|item| (item.line() as usize..=last_line(item)).contains(&line));
    Ok((input, index))
}

/// `FILE`, `FILE:LINE`, or `FILE:LINE:COLUMN` as a diagnostic prints it.
fn split(place: &str) -> (&str, Option<usize>) {
    let (mut path, mut line) = (place, None);
    for _ in 0..2 {
        if let Some((front, last)) = path.rsplit_once(':')
            && let Ok(number) = last.parse()
            && !Path::new(path).exists()
        {
            (path, line) = (front, Some(number));
        }
    }
    (path, line)
}

fn in_text(args: &Args, text: &str, session: &mut Session) -> Result<(Input, Option<usize>)> {
    let mut input = args.scope.load_text(session, "<text>", text)?;
    if let Some(asserted) = with_assert(&input.module) {
        input = args.scope.load_text(session, "<text>", &asserted)?;
    }
    let last = input.module.items().len().checked_sub(1);
    Ok((input, last))
}

/// The text with `assert` before its last item, if that is what keeps the item from being read.
fn with_assert(module: &Module) -> Option<String> {
    let last =
        module.items().last().filter(|item| matches!(item.syntax().kind, ItemKind::Broken(_)))?;
    let (before, item) = module.text().split_at(last.span().start as usize);
    let claim = Module::read(&format!("assert {item}"), module.language(), &[]);
    matches!(claim.items().last()?.syntax().kind, ItemKind::Claim(_))
        .then(|| format!("{before}assert {item}"))
}
