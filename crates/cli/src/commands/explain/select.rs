//! Finds the item that the user means.

use std::path::Path;

use anyhow::{Result, bail};
use tabulam_syntax::Namespace;

use super::Args;
use crate::input::Input;
use crate::language::{Item, ItemKind};
use crate::lines::lines;
use crate::session::Session;

/// The input, and the index of the item in it. There is no item only if the input has an error.
pub(super) fn item(args: &Args, session: &mut Session) -> Result<(Input, Option<usize>)> {
    let (input, index) = match &args.place {
        Some(place) => in_file(args, place, session)?,
        None => in_text(args, args.expression.as_deref().unwrap_or_default(), session)?,
    };
    let index = index.filter(|&index| match &input.items[index].kind {
        ItemKind::Import { .. } => false,
        ItemKind::Definition(names) => names.iter().any(|name| name.namespace == Namespace::Term),
        ItemKind::Claim { .. } | ItemKind::Term | ItemKind::Unreadable => true,
    });
    if index.is_none() && input.language.errors(&session.db, input.file).is_empty() {
        let place = args.place.as_deref().unwrap_or("the end of the text");
        bail!("there is no claim, definition or term to explain at {place}");
    }
    Ok((input, index))
}

fn in_file(args: &Args, place: &str, session: &mut Session) -> Result<(Input, Option<usize>)> {
    let (path, line) = split(place);
    let input = args.scope.load_file(session, Path::new(path))?;
    let items = &input.items;
    let Some(line) = line else {
        let asked = |item: &Item| item.is_claim() || item.kind == ItemKind::Term;
        let mut candidates = (0..items.len()).filter(|&index| asked(&items[index]));
        let first = candidates.next();
        if let (Some(first), Some(_)) = (first, candidates.next()) {
            bail!("{path} has several items; choose one, as in {path}:{}", items[first].line);
        }
        if first.is_none()
            && let Some(last) = items.last().filter(|item| item.sound && !item.defines().is_empty())
        {
            bail!("{path} has no claim or term; choose a definition, as in {path}:{}", last.line);
        }
        return Ok((input, first));
    };
    let lines = lines(&session.db, input.file);
    let last_line = |item: &Item| lines.line_of(item.span.end as usize) + 1;
    let index =
        items.iter().position(|item| (item.line as usize..=last_line(item)).contains(&line));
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
    let input = args.scope.load_claim_text(session, "<text>", text)?;
    let last = input.items.len().checked_sub(1);
    Ok((input, last))
}
