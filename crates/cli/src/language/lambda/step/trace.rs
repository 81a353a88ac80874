//! The term that a reduction has come to, and its line in the trace.

use std::fmt::Display;
use std::io;

use tabulam_syntax::print::Printed;
use tabulam_syntax::{Name, Open, Term, excerpt};
use tabulam_untyped::reduce::{Leap, Rule};

use super::counted;
use crate::session::SCREENFUL;
use crate::session::Session;

/// Bold and underlined, which needs no colour.
const MARKS: &[&str; 2] = &["\x1b[1;4m", "\x1b[0m"];

/// The term with what its language writes beyond the erased one.
pub(crate) trait Annotations<'a> {
    /// The term after a step by `rule` at `path` that gave `erased`, if it can still be told.
    fn follow(
        self: Box<Self>,
        rule: &Rule,
        path: &[usize],
        erased: &Term,
    ) -> Option<Box<dyn Annotations<'a> + 'a>>;

    /// What there is to say of the last step besides its rule.
    fn remark(&self) -> Option<&str>;

    /// The term, with `marks` around the part at `path`.
    fn marked<'s>(
        &'s self,
        path: &'s [usize],
        marks: &'static [&'static str; 2],
    ) -> Box<dyn Display + 's>;
}

pub(super) struct Trace<'a> {
    pub(super) term: Term,
    /// How many reductions led to the term.
    pub(super) count: u64,
    /// The rule of the last one.
    rule: Option<Rule>,
    annotations: Option<Box<dyn Annotations<'a> + 'a>>,
    variables: &'a [Name],
    folded: bool,
    /// How many terms have been left out since the last line.
    omitted: u64,
}

impl<'a> Trace<'a> {
    pub(super) fn new(
        open: &'a Open,
        annotations: Option<Box<dyn Annotations<'a> + 'a>>,
        folded: bool,
    ) -> Trace<'a> {
        let (term, variables) = (open.term.clone(), &open.variables);
        Trace { term, count: 0, rule: None, annotations, variables, folded, omitted: 0 }
    }

    pub(super) fn advance(&mut self, rule: Rule, redex: &[usize], term: Term) {
        self.annotations = self.annotations.take().and_then(|own| own.follow(&rule, redex, &term));
        (self.count, self.rule, self.term) = (self.count + 1, Some(rule), term);
    }

    pub(super) fn leap(&mut self, Leap { reductions, rule, term, .. }: Leap) {
        if reductions > 0 {
            (self.count, self.omitted) = (self.count + reductions, self.omitted + reductions);
            (self.rule, self.term, self.annotations) = (rule, term, None);
        }
    }

    /// Whether the step to `next` cannot be seen, as when a `let rec` gives its function to the calls.
    pub(super) fn prints_alike(&self, rule: &Rule, next: &Term) -> bool {
        let binds_rec = self.term.as_let().is_some_and(|(_, value, _)| value.as_rec().is_some());
        let text = |term| excerpt(self.printed(term), SCREENFUL);
        self.folded && binds_rec && *rule == Rule::Beta && *next != self.term && {
            let before = text(&self.term);
            before.len() <= SCREENFUL && before == text(next)
        }
    }

    pub(super) fn omit(&mut self) {
        self.omitted += 1;
    }

    pub(super) fn printed<'t>(&'t self, term: &'t Term) -> Printed<'t> {
        if self.folded { term.folded(self.variables) } else { term.printed(self.variables) }
    }

    /// Prints the line. On a terminal, the part at `redex` stands out.
    pub(super) fn show(
        &mut self,
        session: &mut Session,
        redex: Option<&[usize]>,
    ) -> io::Result<()> {
        if self.omitted > 0 {
            writeln!(
                session.out,
                "-- {} not shown",
                counted(std::mem::take(&mut self.omitted), "term")
            )?;
        }
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let (path, marks) = match redex.filter(|_| session.on_terminal && !is_dumb) {
            Some(path) => (path, MARKS),
            None => (&[][..], &["", ""]),
        };
        let text: Box<dyn Display> = match &self.annotations {
            Some(annotations) => annotations.marked(path, marks),
            None => Box::new(self.printed(&self.term).marked(path, marks)),
        };
        if session.on_terminal {
            let text = excerpt(text, SCREENFUL);
            // The cut may have taken the end of the mark.
            write!(session.out, "{text}{}", if text.len() > SCREENFUL { marks[1] } else { "" })?;
        } else {
            write!(session.out, "{text}")?;
        }
        match (&self.rule, self.annotations.as_ref().and_then(|own| own.remark())) {
            (Some(rule), Some(remark)) => writeln!(session.out, "  -- {rule} {remark}"),
            (Some(rule), None) => writeln!(session.out, "  -- {rule}"),
            (None, _) => writeln!(session.out),
        }
    }
}
