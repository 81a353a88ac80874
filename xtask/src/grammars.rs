//! Keeps the characters and the reserved words in the editors' grammars those of the lexer.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use tabulam_syntax::{Language, Symbol, reserved_words, symbol};

use crate::workspace::root;

/// Each grammar, with the text that it should have.
pub(crate) fn regenerated() -> Result<Vec<(PathBuf, String)>> {
    let symbols: Vec<_> =
        ('\0'..=char::MAX).filter_map(|char| Some((symbol(char)?, char))).collect();
    let of_kind = |kind| symbols.iter().filter(move |(own, _)| *own == kind).map(|(_, char)| *char);
    // `|` and `!` only start tokens.
    let operators = class(of_kind(Symbol::Operator).chain(['!', '|']));
    let [binders, constants] = [Symbol::Binder, Symbol::Constant].map(|kind| class(of_kind(kind)));
    let letters = class(of_kind(Symbol::Binder).filter(|char| char.is_alphabetic()));
    let (untyped, typed) = (reserved_words(Language::Untyped), reserved_words(Language::SystemF));
    let only_typed = typed.iter().filter(|word| !untyped.contains(word) && **word != "nat");

    let in_vim =
        |words: Vec<&&str>| Vec::from_iter(words.iter().map(|word| format!("'{word}'"))).join(", ");
    let vim = [
        ("syntax match tabulamOperator ", format!("/[{}]/", operators.replace('/', r"\/"))),
        ("syntax match tabulamBinder ", format!(r"/\/\\\|[{binders}]/")),
        ("syntax match tabulamConstant ", format!("/[{constants}]/")),
        ("call s:Words('tabulamKeyword', ", format!("[{}])", in_vim(untyped.iter().collect()))),
        ("  call s:Words('tabulamKeyword', ", format!("[{}])", in_vim(only_typed.collect()))),
    ];
    let keywords = Vec::from_iter(typed.iter().copied().filter(|word| *word != "nat")).join("|");
    let rule = |pattern: String| format!("{} }},", serde_json::Value::from(pattern));
    let text_mate = [
        (
            r#"    { "name": "keyword.control.tabulam", "match": "#,
            rule(format!(r"(?:{keywords})(?![\w'])")),
        ),
        (r#"    { "name": "constant.other.tabulam", "match": "#, rule(format!("[{constants}]"))),
        (
            r#"    { "name": "keyword.other.binder.tabulam", "match": "#,
            rule(format!(r"/\\|[{binders}]")),
        ),
        (r#"    { "name": "keyword.operator.tabulam", "match": "#, rule(format!("[{operators}]"))),
        (r#"    { "name": "meta.name.tabulam", "match": "#, rule(format!(r"[\w'&&[^{letters}]]+"))),
    ];
    Ok(vec![
        with_lines("editors/neovim/syntax/tabulam.vim", &vim)?,
        with_lines("editors/vscode/tabulam.tmLanguage.json", &text_mate)?,
    ])
}

/// What stands between the brackets of a character class.
fn class(chars: impl Iterator<Item = char>) -> String {
    chars
        .flat_map(|char| matches!(char, '\\' | '-').then_some('\\').into_iter().chain([char]))
        .collect()
}

/// The file, with a new end for the line that has each start.
fn with_lines(name: &str, lines: &[(&str, String)]) -> Result<(PathBuf, String)> {
    let path = root().join(name);
    let mut text: Vec<String> = fs::read_to_string(&path)?.lines().map(String::from).collect();
    for (start, end) in lines {
        let line = text.iter_mut().find(|line| line.starts_with(start));
        *line.with_context(|| format!("{name} has no line that starts with `{start}`"))? =
            format!("{start}{end}");
    }
    Ok((path, text.join("\n") + "\n"))
}
