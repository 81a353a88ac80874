//! What the tokens of a broken item tell of it.
//!
//! A claim must not quietly use an older definition of a name that the broken item was to hide, nor
//! miss the item's effects. So in doubt this lists too much.

use tabulam_syntax::Name;

use crate::ast::{Namespace, Outline, Path};
use crate::lexer::{Kind, Token, is_operator};
use crate::split::{items, lets_with_in};

pub(crate) fn outline(tokens: &[Token<'_>]) -> Outline {
    Outline { mentions: mentions(tokens), inside: inside(tokens), ..definitions(tokens) }
}

/// What the items of `module M = struct … end` define.
fn inside(tokens: &[Token<'_>]) -> Option<Vec<(Namespace, Name)>> {
    let start = tokens.iter().position(|token| token.fixed() == "struct")?;
    let ([first, .., sign], [_, body @ .., end]) = tokens.split_at(start) else { return None };
    if [first, sign, end].map(Token::fixed) != ["module", "=", "end"] {
        return None;
    }
    let outlines = items(body).into_iter().map(|item| definitions(&body[item]));
    let names = outlines.map(|outline| (!outline.defines_more).then_some(outline.defines));
    Some(names.collect::<Option<Vec<_>>>()?.concat())
}

fn definitions(tokens: &[Token<'_>]) -> Outline {
    let mut outline = Outline::default();
    let mut runs = false;
    match tokens[0].text {
        "import" if tokens[0].kind == Kind::ItemWord => {
            outline.defines = named(tokens, Kind::Upper, Namespace::Module).collect();
            outline.defines_more = outline.defines.is_empty();
        }
        "let" => {
            for head in heads(tokens) {
                let function = function_name(head);
                runs |= function.is_none();
                match function {
                    Some(name) => outline.defines.push((Namespace::Value, name.into())),
                    None => outline.defines.extend(variables(head)),
                }
            }
            runs |= outline.defines.is_empty();
        }
        "type" | "exception" => {
            outline.defines.extend(named(tokens, Kind::Upper, Namespace::Constructor));
            for (at, token) in tokens.iter().enumerate().filter(|(_, t)| t.kind == Kind::Lower) {
                match tokens.get(at + 1).map_or("=", Token::fixed) {
                    "=" | "and" => outline.defines.push((Namespace::Type, token.text.into())),
                    ":" => outline.defines.push((Namespace::Field, token.text.into())),
                    _ => {}
                }
            }
        }
        "external" => outline.defines.extend(variables(tokens).take(1)),
        "module" => {
            runs = true;
            outline.defines.extend(named(tokens, Kind::Upper, Namespace::Module).take(1));
        }
        "include" | "open" => (runs, outline.defines_more) = (true, true),
        "#" => outline.defines_more = tokens.get(1).is_some_and(|word| word.text == "use"),
        _ => runs = true,
    }
    Outline { runs, ..outline }
}

/// What stands before the `=` of each binding that no `in` closes.
fn heads<'a, 't>(tokens: &'a [Token<'t>]) -> impl Iterator<Item = &'a [Token<'t>]> {
    let has_in = lets_with_in(tokens);
    let mut depth = 0_usize;
    let starts = tokens.iter().enumerate().filter(move |(at, token)| {
        match token.fixed() {
            "let" if has_in[*at] => depth += 1,
            "in" => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && matches!(token.fixed(), "let" | "and")
    });
    starts.map(|(at, _)| {
        let rest = &tokens[at + 1..];
        let rest = &rest[usize::from(rest.first().is_some_and(|token| token.text == "rec"))..];
        let mut brackets = 0;
        let end = rest.iter().position(|token| {
            brackets += i32::from(matches!(token.fixed(), "(" | "{"));
            brackets -= i32::from(matches!(token.fixed(), ")" | "}"));
            matches!(token.fixed(), "let" | "and") || brackets == 0 && token.fixed() == "="
        });
        &rest[..end.unwrap_or(rest.len())]
    })
}

/// The name that `head` defines, if parameters follow it.
fn function_name<'t>(head: &[Token<'t>]) -> Option<&'t str> {
    let (name, next) = match head {
        [name, next, ..] if name.kind == Kind::Lower => (name, next),
        [_, name, close, next, ..] if is_operator(name.fixed()) && close.text == ")" => {
            (name, next)
        }
        _ => return None,
    };
    (!matches!(next.fixed(), "," | "as" | "::" | ":" | "|")).then_some(name.text)
}

fn variables(head: &[Token<'_>]) -> impl Iterator<Item = (Namespace, Name)> {
    let operators = head.windows(3).filter(|three| {
        three[0].fixed() == "(" && is_operator(three[1].fixed()) && three[2].fixed() == ")"
    });
    let before_type = head.iter().position(|token| token.fixed() == ":").filter(|at| *at == 1);
    let names = named(&head[..before_type.unwrap_or(head.len())], Kind::Lower, Namespace::Value);
    operators.map(|three| (Namespace::Value, three[1].text.into())).chain(names)
}

fn named(
    tokens: &[Token<'_>],
    kind: Kind,
    namespace: Namespace,
) -> impl Iterator<Item = (Namespace, Name)> {
    let names = tokens.iter().filter(move |token| token.kind == kind);
    names.map(move |token| (namespace, token.text.into()))
}

fn mentions(tokens: &[Token<'_>]) -> Vec<Path> {
    let mut paths = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if token.kind == Kind::Lower || is_operator(token.fixed()) {
            let module = match &tokens[..at] {
                [.., module, dot] if module.kind == Kind::Upper && dot.text == "." => {
                    Some(module.text.into())
                }
                _ => None,
            };
            paths.push(Path { module, name: token.text.into() });
        }
    }
    paths.sort();
    paths.dedup();
    paths
}
