//! Numbers and constructors as OCaml writes them, in any tree: a term, a pattern or a result.

use std::fmt::{self, Formatter};

use tabulam_core::Constructor;
use tabulam_syntax::Int;

use super::Tightness;

/// The outermost form of a tree, as far as literals care.
pub enum Form<'t, T> {
    /// An integer.
    Num(&'t Int),
    /// A constructor with its fields.
    Data(&'t Constructor, &'t [T]),
    /// Anything else.
    Other,
}

/// Writes a part in its place. It is told whether the part is the cell of a mutable field.
type WritePart<'w, T> = &'w mut dyn FnMut(&T, Tightness, bool, &mut Formatter<'_>) -> fmt::Result;

/// Writes an integer.
pub fn write_number(number: &Int, place: Tightness, f: &mut Formatter<'_>) -> fmt::Result {
    bracketed(*number < Int::ZERO && place > Tightness::Add, f, |f| write!(f, "{number}"))
}

/// Writes a constructor with its fields. A list of any length takes no stack.
pub fn write_data<T>(
    constructor: &Constructor,
    fields: &[T],
    place: Tightness,
    f: &mut Formatter<'_>,
    form: fn(&T) -> Form<'_, T>,
    part: WritePart<'_, T>,
) -> fmt::Result {
    let name = constructor.name().as_str();
    if let Some(names) = record_fields(constructor) {
        f.write_str("{")?;
        separated(names.zip(fields), "; ", f, |((name, mutable), field), f| {
            write!(f, "{name} = ")?;
            part(field, Tightness::Or, mutable, f)
        })?;
        return f.write_str("}");
    }
    let code =
        |field: &T| if let Form::Num(code) = form(field) { u8::try_from(code).ok() } else { None };
    let byte =
        |element: &T| if let Form::Data(_, [field]) = form(element) { code(field) } else { None };
    match (name, fields) {
        (_, []) => f.write_str(name),
        ("char", [field]) if let Some(code) = code(field) => write_quoted('\'', &[code], f),
        ("string", [list])
            if let (elements, None) = spine(list, form)
                && let Some(bytes) =
                    elements.into_iter().map(byte).collect::<Option<Vec<u8>>>() =>
        {
            write_quoted('"', &bytes, f)
        }
        ("::", [head, tail]) => match spine(tail, form) {
            (elements, None) => {
                f.write_str("[")?;
                separated([head].into_iter().chain(elements), "; ", f, |it, f| {
                    part(it, Tightness::Or, false, f)
                })?;
                f.write_str("]")
            }
            (elements, Some(rest)) => bracketed(place > Tightness::Cons, f, |f| {
                for element in [head].into_iter().chain(elements) {
                    part(element, Tightness::Add, false, f)?;
                    f.write_str(" :: ")?;
                }
                part(rest, Tightness::Cons, false, f)
            }),
        },
        _ => bracketed(place > Tightness::Apply && name != ",", f, |f| {
            match name {
                "," => {}
                "char" => f.write_str("Char.chr ")?,
                "string" => f.write_str("implode ")?,
                _ => write!(f, "{name} ")?,
            }
            let inner = if fields.len() > 1 { Tightness::Or } else { Tightness::Atom };
            bracketed(fields.len() > 1, f, |f| {
                separated(fields, ", ", f, |it, f| part(it, inner, false, f))
            })
        }),
    }
}

/// The elements at the front of a list, and what follows them unless that is `[]`.
fn spine<T>(mut list: &T, form: fn(&T) -> Form<'_, T>) -> (Vec<&T>, Option<&T>) {
    let mut elements = Vec::new();
    loop {
        match form(list) {
            Form::Data(constructor, [head, tail]) if constructor.name() == "::" => {
                elements.push(head);
                list = tail;
            }
            Form::Data(constructor, []) if constructor.name() == "[]" => return (elements, None),
            _ => return (elements, Some(list)),
        }
    }
}

/// Only printable ASCII stands for itself, so that no text can steer a terminal.
fn write_quoted(quote: char, bytes: &[u8], f: &mut Formatter<'_>) -> fmt::Result {
    write!(f, "{quote}")?;
    for &byte in bytes {
        match char::from(byte) {
            special if special == quote || special == '\\' => write!(f, "\\{special}"),
            '\n' | '\t' | '\r' => write!(f, "{}", byte.escape_ascii()),
            plain @ ' '..='~' => write!(f, "{plain}"),
            _ => write!(f, "\\{byte:03}"),
        }?;
    }
    write!(f, "{quote}")
}

/// The fields of a record, whose constructor is named `{x;mutable y}`, with whether each is mutable.
pub(super) fn record_fields(
    constructor: &Constructor,
) -> Option<impl Iterator<Item = (&str, bool)>> {
    let fields = constructor.name().strip_prefix('{')?.strip_suffix('}')?.split(';');
    Some(
        fields.map(|field| {
            field.strip_prefix("mutable ").map_or((field, false), |name| (name, true))
        }),
    )
}

pub(super) fn bracketed(
    is_needed: bool,
    f: &mut Formatter<'_>,
    inside: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    f.write_str(if is_needed { "(" } else { "" })?;
    inside(f)?;
    f.write_str(if is_needed { ")" } else { "" })
}

pub(super) fn separated<T>(
    parts: impl IntoIterator<Item = T>,
    separator: &str,
    f: &mut Formatter<'_>,
    mut write: impl FnMut(T, &mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    parts.into_iter().enumerate().try_for_each(|(index, part)| {
        f.write_str(if index > 0 { separator } else { "" })?;
        write(part, f)
    })
}
