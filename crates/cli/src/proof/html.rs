//! A derivation as one page that needs nothing else. The tree folds without the script, which adds
//! the arrow keys and the highlighting.

use std::fmt::{self, Write};

use indexmap::IndexMap;
use tabulam_evidence::figure::{Completeness, FigureLine, LegendEntry, Picture};
use tabulam_evidence::presentation::Sign;
use tabulam_syntax::{Site, excerpt};

use super::lemmas::Lemmas;
use super::tokens::{Sort, Token, tokens};
use super::{Proof, text};
use crate::language::{Item, ItemId, item_at};
use crate::render::printable;

/// Deeper premises start a lemma. Browsers stop nesting elements at a depth of a few hundred.
const DEEPEST: usize = 16;

/// A derivation of up to this many steps starts with nothing folded.
const UNFOLDED_STEPS: usize = 120;

/// How many levels of a larger one are open at first.
const UNFOLDED_LEVELS: usize = 6;

/// A tree whose leaves are together this many characters wide starts as rules, not as an outline.
const NARROW: usize = 110;

pub(crate) fn render(proof: &Proof, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let lines = &proof.figure.lines;
    let glossary =
        proof.figure.legend.iter().filter(|legend| matches!(legend.keyword, "value" | "type"));
    let mut page = Page {
        proof,
        lemmas: Lemmas::by_depth(lines, DEEPEST),
        glossary: glossary.map(|legend| (&*legend.name, legend)).collect(),
        sources: IndexMap::from([(proof.item.id, QuotedItem::of(proof, proof.item.clone()))]),
    };
    let item = proof.item.location().text(proof.db);
    let title = proof.label().map_or_else(|| excerpt(item, 120), String::from);
    let mut leaves = lines.iter().filter(|line| line.premises.is_empty());
    let narrow = leaves
        .try_fold(NARROW, |left, line| left.checked_sub(text::judgement(line).to_string().len()))
        .is_some();
    write!(
        f,
        include_str!("html/head.html"),
        title = escaped(&title),
        style = include_str!("html/style.css"),
        summary = escaped(&proof.summary().join(" ")),
        layout = if narrow { "rules" } else { "outline" },
    )?;
    page.trees(f)?;
    f.write_str("</main>\n<aside>\n")?;
    page.sources(f)?;
    page.tables(f)?;
    write!(f, "</aside>\n<script>\n{}</script>\n</body>\n</html>\n", include_str!("html/script.js"))
}

struct Page<'a> {
    proof: &'a Proof<'a>,
    lemmas: Lemmas,
    /// The values and types that have short names. The source shows the definitions.
    glossary: IndexMap<&'a str, &'a LegendEntry>,
    /// The items that the steps point into.
    sources: IndexMap<ItemId, QuotedItem>,
}

struct QuotedItem {
    item: Item,
    /// The byte of the file at which each of its characters starts.
    starts: Vec<u32>,
}

impl<'a> Page<'a> {
    fn trees(&mut self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let small = self.proof.figure.lines.len() <= UNFOLDED_STEPS;
        for (number, root) in self.lemmas.iter().collect::<Vec<_>>() {
            write!(f, "<section id=\"lemma{number}\">")?;
            if number > 0 {
                write!(f, "<h2>Lemma {number}</h2>")?;
            }
            let open = match (small, number) {
                (true, _) => usize::MAX,
                (false, 0) => UNFOLDED_LEVELS,
                (false, _) => 0,
            };
            f.write_str("<div class=\"tree\">\n")?;
            self.step(root, None, open, f)?;
            f.write_str("</div></section>\n")?;
        }
        Ok(())
    }

    /// Draws a line with its premises, `open` levels of them unfolded, or else cites its lemma.
    fn step(
        &mut self,
        index: usize,
        cited: Option<usize>,
        open: usize,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let line = &self.proof.figure.lines[index];
        let place = line.site.as_ref().map(|site| self.place(site)).unwrap_or_default();
        let folds = cited.is_none() && !line.premises.is_empty();
        if folds {
            let open = if open > 0 { " open" } else { "" };
            write!(f, "<details class=\"step\"{open}><summary class=\"line\"{place}>")?;
        } else {
            write!(f, "<div class=\"step\"><div class=\"line\" tabindex=\"0\"{place}>")?;
        }
        match (cited, line.assumed) {
            (Some(n), _) => {
                write!(f, "<a class=\"rule\" tabindex=\"-1\" href=\"#lemma{n}\">lemma {n}</a>")
            }
            (None, true) => write!(f, "<span class=\"rule assumed\">{}, assumed</span>", line.rule),
            (None, false) => write!(f, "<span class=\"rule\">{}</span>", line.rule),
        }?;
        self.judgement(line, f)?;
        if !folds {
            return f.write_str("</div></div>\n");
        }
        f.write_str("</summary><div class=\"premises\">\n")?;
        for &premise in &line.premises {
            self.step(premise, self.lemmas.number(premise), open.saturating_sub(1), f)?;
        }
        f.write_str("</div></details>\n")
    }

    fn judgement(&self, line: &FigureLine, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (binds, turnstile, sign) = match line.sign {
            Sign::Means => (" = ", "⊢", "⇒"),
            Sign::HasType => (" : ", "⊢", ":"),
            Sign::HasTypeDirectly => (" : ", "⊢₂", ":"),
            Sign::Subtype => ("", "", "&lt;:"),
        };
        let sort = self.proof.result_sort(line.sign);
        f.write_str("<span class=\"judgement\"><span class=\"context\">")?;
        f.write_str(if line.omits_context { "…" } else { "" })?;
        for (index, (name, bound)) in line.context.iter().enumerate() {
            f.write_str(if index == 0 && !line.omits_context { "" } else { ", " })?;
            write!(f, "<var>{}</var>", escaped(name))?;
            if let Some(bound) = bound {
                f.write_str(binds)?;
                self.picture(bound, sort, f)?;
            }
        }
        write!(f, "</span> <span class=\"sign\">{turnstile}</span> ")?;
        self.code(&line.subject, self.proof.subject_sort(line.sign), f)?;
        line.before.iter().try_for_each(|store| self.beside(store, sort, f))?;
        write!(f, " <span class=\"sign\">{sign}</span> <span class=\"result\">")?;
        self.picture(&line.result, sort, f)?;
        f.write_str("</span></span>")
    }

    fn picture(&self, picture: &Picture, sort: Sort, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |left: &Picture, sign: char, right: &Picture, f: &mut fmt::Formatter<'_>| {
            f.write_str("<tr><td>")?;
            self.picture(left, sort, f)?;
            write!(f, "</td><td>{sign}</td><td>")?;
            self.picture(right, sort, f)?;
            f.write_str("</td></tr>")
        };
        match picture {
            Picture::Text(text) => return self.code(text, sort, f),
            Picture::Stored(parts) => {
                return self
                    .picture(&parts[0], sort, f)
                    .and_then(|()| self.beside(&parts[1], sort, f));
            }
            Picture::Table(entries) => {
                f.write_str("<table>")?;
                entries.iter().try_for_each(|(input, output)| row(input, '↦', output, f))?;
            }
            Picture::Store(cells, completeness) => {
                f.write_str("<table class=\"store\">")?;
                for (address, content) in cells {
                    row(&Picture::Text(address.clone()), '=', content, f)?;
                }
                if *completeness == Completeness::Abridged {
                    f.write_str("<tr><td colspan=\"3\">…</td></tr>")?;
                }
            }
        }
        f.write_str("</table>")
    }

    /// Draws the store that goes with a term or a value.
    fn beside(&self, store: &Picture, sort: Sort, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<span class=\"sign\">@</span>")?;
        self.picture(store, sort, f)
    }

    fn code(&self, text: &str, sort: Sort, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |name| {
            self.glossary
                .get_index_of(name)
                .filter(|_| !matches!(sort, Sort::Term(_) | Sort::Program(_)))
        };
        tokens(text, sort).try_for_each(|token| match token {
            Token::Name(name) if let Some(n) = named(name) => {
                write!(f, "<a tabindex=\"-1\" href=\"#name{n}\">{}</a>", escaped(name))
            }
            Token::Name(name) => write!(f, "<var>{}</var>", escaped(name)),
            Token::Keyword(word) => write!(f, "<b>{word}</b>"),
            Token::Number(text) | Token::Operator(text) => write!(f, "{}", escaped(text)),
            Token::Address(digits) => write!(f, "<span class=\"address\">#{digits}</span>"),
            Token::Literal(text) => write!(f, "<code>{}</code>", escaped(text)),
            Token::Sign(sign) => write!(f, "{}", escaped(sign.encode_utf8(&mut [0; 4]))),
            Token::Space => f.write_char(' '),
        })
    }

    /// The attribute that tells the script which source to mark, and which characters of it.
    fn place(&mut self, site: &Site) -> String {
        let (db, language) = (self.proof.db, self.proof.language());
        let Some(place) = language.locate(db, self.proof.item.id, site) else {
            return String::new();
        };
        let quotes = |quoted: &QuotedItem| {
            quoted.item.id.file == place.file
                && quoted.item.span.range().contains(&(place.span.start as usize))
        };
        let source = match self.sources.values().position(quotes) {
            Some(source) => source,
            None => match item_at(&language.items(db, place.file), place.span.start) {
                Some(item) => {
                    self.sources.insert_full(item.id, QuotedItem::of(self.proof, item.clone())).0
                }
                None => return String::new(),
            },
        };
        let quoted = &self.sources[source];
        let [start, end] = [place.span.start, place.span.end]
            .map(|byte| quoted.starts.partition_point(|&at| at < byte));
        format!(" data-place=\"{source} {start} {end}\"")
    }

    fn sources(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<section id=\"sources\" tabindex=\"0\"><h2>Source</h2>\n")?;
        for (number, QuotedItem { item, .. }) in self.sources.values().enumerate() {
            let file =
                item.id.file.path(self.proof.db).file_name().unwrap_or_default().to_string_lossy();
            let text = item.location().text(self.proof.db);
            write!(f, "<figure><figcaption>{}:{}</figcaption>", escaped(&file), item.line)?;
            writeln!(f, "<pre id=\"source{number}\">{}</pre></figure>", escaped(text))?;
        }
        f.write_str("</section>\n")
    }

    fn tables(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((_, first)) = self.glossary.first() else { return Ok(()) };
        let heading = if first.keyword == "type" { "Types" } else { "Values" };
        writeln!(f, "<section id=\"names\" tabindex=\"0\"><h2>{heading}</h2><dl>")?;
        for (number, legend) in self.glossary.values().enumerate() {
            write!(f, "<div id=\"name{number}\"><dt>{}</dt><dd>", escaped(&legend.name))?;
            self.picture(&legend.meaning, self.proof.legend_sort(legend), f)?;
            f.write_str("</dd></div>\n")?;
        }
        f.write_str("</dl></section>\n")
    }
}

impl QuotedItem {
    fn of(proof: &Proof, item: Item) -> QuotedItem {
        let characters = item.location().text(proof.db).char_indices();
        let starts = characters.map(|(offset, _)| item.span.start + offset as u32).collect();
        QuotedItem { item, starts }
    }
}

/// `text` with nothing left that HTML would obey, in an element or an attribute.
pub(super) fn escaped(text: &str) -> impl fmt::Display + '_ {
    fmt::from_fn(move |f| {
        printable(text).chars().try_for_each(|char| match char {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ => f.write_char(char),
        })
    })
}
