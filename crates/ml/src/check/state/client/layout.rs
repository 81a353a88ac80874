//! Keeps a client short and readable: loops for what repeats, and indentation.

/// Code up to this long stays on one line.
const SHORT: usize = 48;
const MAX_PERIOD: usize = 4;
const MIN_REPEATS: usize = 4;
const MAX_INDENT: usize = 20;

/// A function, which may be the same text around a function several times over.
#[derive(Clone)]
pub(super) struct Nest {
    pub(super) text: String,
    before: String,
    after: String,
    innermost: String,
    depth: usize,
}

impl Nest {
    /// The function with this text, within which these others were written.
    pub(super) fn around(text: String, inner: Vec<Nest>) -> Nest {
        let inner = inner.into_iter().max_by_key(|own| own.text.len());
        let split = inner.and_then(|inner| {
            text.split_once(&inner.text).map(|(a, b)| (a.to_owned(), b.to_owned(), inner))
        });
        let Some((before, after, inner)) = split else {
            return Nest {
                before: String::new(),
                after: String::new(),
                innermost: text.clone(),
                text,
                depth: 0,
            };
        };
        let same = |a: &str, b: &str| a.split_whitespace().eq(b.split_whitespace());
        let (innermost, depth) = match same(&before, &inner.before) && same(&after, &inner.after) {
            true => (inner.innermost, inner.depth + 1),
            false => (inner.text, 1),
        };
        let text = match depth < MIN_REPEATS {
            true => text,
            false => format!(
                "(let rec nest n =\nif n = 0 then {innermost}\nelse {before}(nest (n - 1)){after}\nin nest {depth})"
            ),
        };
        Nest { text, before, after, innermost, depth }
    }
}

/// Statements, each ending in `;` or `in`, and then a result.
pub(super) fn block(lines: Vec<String>, result: &str) -> String {
    let mut lines = folded(&lines);
    let binding = format!("let {result} = ");
    let last = match lines.last() {
        Some(last) if result == "()" => last.strip_suffix(';'),
        Some(last) => last.strip_prefix(&binding).and_then(|rest| rest.strip_suffix(" in")),
        None => None,
    };
    let last = last.map(str::to_owned).inspect(|_| drop(lines.pop()));
    lines.push(last.unwrap_or_else(|| result.to_owned()));
    let is_short = lines.iter().map(String::len).sum::<usize>() <= SHORT;
    lines.join(if is_short { " " } else { "\n" })
}

/// The statements, with a loop for each run of them that repeats and binds nothing.
fn folded(mut lines: &[String]) -> Vec<String> {
    let mut done = Vec::new();
    while let Some(first) = lines.first() {
        let run = (1..=MAX_PERIOD.min(lines.len())).find_map(|period| {
            let turn = &lines[..period];
            let count = lines.chunks(period).take_while(|own| *own == turn).count();
            (count >= MIN_REPEATS && turn.iter().all(|own| own.ends_with(';')))
                .then_some((turn, count))
        });
        done.push(run.map_or(first.clone(), |(turn, count)| {
            format!("for _i = 1 to {count} do {} done;", turn.join(" ").trim_end_matches(';'))
        }));
        lines = &lines[run.map_or(1, |(turn, count)| turn.len() * count)..];
    }
    done
}

/// The body of a function, on the line of its arrow if it fits there.
pub(super) fn after_arrow(body: &str) -> String {
    format!("{}{body}", if body.contains('\n') { '\n' } else { ' ' })
}

/// Indents each line by the parentheses that are open at its start.
pub(super) fn indented(text: &str) -> String {
    let mut open = 1usize;
    let indent = |line: &str| {
        let spaces = "  ".repeat(open.min(MAX_INDENT));
        open = (open + line.matches('(').count()).saturating_sub(line.matches(')').count()).max(1);
        spaces + line
    };
    Vec::from_iter(text.lines().map(indent)).join("\n")
}
