//! The options in a claim's brackets.

use super::{Parse, Parser, fail};
use crate::ast::{Link, Node, Statement};
use crate::lexer::{Malformed, Token};
use crate::problem::Problem;
use crate::{ClaimOptions, Comparator, Model, Name, NodeId, Rewriting, Span, Subtyping};

/// The options as written, to be checked once the kind of claim is known.
#[derive(Default)]
pub(super) struct WrittenOptions {
    model: Option<(Span, Model)>,
    subtyping: Option<(Span, Subtyping)>,
    rewriting: Option<(Span, Rewriting)>,
    steps: Option<(Span, u64)>,
    open: Option<(Span, ())>,
    lemmas: Vec<(String, NodeId)>,
}

/// The options that make a claim one about reduction, each with the sign that it goes with.
const REWRITINGS: [(&str, Rewriting, Link); 4] = [
    ("alpha", Rewriting::Alpha, Link::Compares(Comparator::Equal)),
    ("beta", Rewriting::Beta, Link::Compares(Comparator::Equal)),
    ("eta", Rewriting::Eta, Link::Compares(Comparator::Equal)),
    ("normal", Rewriting::NormalForm, Link::Reduces(Rewriting::Steps)),
];

impl Parser<'_> {
    pub(super) fn options(&mut self) -> Parse<WrittenOptions> {
        fn set<T>(slot: &mut Option<(Span, T)>, span: Span, name: Name, choice: T) -> Parse<()> {
            match slot.replace((span, choice)) {
                None => Ok(()),
                Some(_) => fail(span, Problem::ConflictingOption(name)),
            }
        }
        let mut written = WrittenOptions::default();
        while !self.at(b']') {
            let (span, name) = (self.span(), self.name()?);
            if let Some(model) = Model::from_name(&name) {
                set(&mut written.model, span, name, model)?;
            } else if let Some(subtyping) = Subtyping::from_name(&name) {
                set(&mut written.subtyping, span, name, subtyping)?;
            } else if let Some((_, rewriting, _)) = REWRITINGS.iter().find(|own| own.0 == name) {
                set(&mut written.rewriting, span, name, *rewriting)?;
            } else if name == "steps" {
                self.expect_mark(b'=', "`=` and a number of steps")?;
                set(&mut written.steps, span, name, self.steps()?)?;
            } else if name == "open" {
                set(&mut written.open, span, name, ())?;
            } else if name == "using" {
                written.lemmas.push(self.lemma()?);
            } else {
                return fail(span, Problem::UnknownOption(name));
            }
            if !self.eat_mark(b',') {
                break;
            }
        }
        Ok(written)
    }

    /// `1e9` is a number only here, so its token is mended.
    fn steps(&mut self) -> Parse<u64> {
        let steps = match (self.peek(), ClaimOptions::parse_steps(&self.text[self.span().range()]))
        {
            (Token::Number | Token::Bad(Malformed::Number), Some(steps)) => steps,
            (Token::Number, None) => u64::MAX,
            _ => return self.expected("a number of steps"),
        };
        self.tokens[self.next].0 = Token::Number;
        self.advance();
        Ok(steps)
    }

    fn lemma(&mut self) -> Parse<(String, NodeId)> {
        self.expect_mark(b'=', "`=` and the label of a claim")?;
        let span = self.span();
        if self.peek() != Token::Text {
            return self.expected("the label of a claim, in double quotes");
        }
        Ok((self.string()?, self.node(Node::Mark, span)))
    }

    /// An option that a claim would ignore is an error, lest its verdict be misread.
    pub(super) fn applicable(
        &mut self,
        written: WrittenOptions,
        statement: &Statement,
    ) -> Parse<ClaimOptions> {
        let link = self.link(&written)?;
        let (takes_model, takes_subtyping) = match (statement, link) {
            _ if self.typed() => (false, false),
            (Statement::Member(..), _) => (true, false),
            (_, Some(Link::Compares(comparator))) => (!comparator.is_contextual(), false),
            (Statement::HasType(..) | Statement::Subtype(..), _) => (false, true),
            _ => (false, false),
        };
        if let Some((span, _)) =
            written.model.filter(|(_, model)| !takes_model && *model != Model::Siek)
        {
            return self.misplaced(span);
        }
        if let Some((span, _)) = written.subtyping.filter(|_| !takes_subtyping) {
            return self.misplaced(span);
        }
        if !matches!(link, Some(Link::Compares(_))) {
            if let Some((_, node)) = written.lemmas.first() {
                return fail(self.span_of(*node), Problem::MisplacedOption("using".into()));
            }
            if let Some(condition) =
                self.details.relating.iter().flat_map(|relating| &relating.conditions).next()
            {
                return fail(self.span_of(*condition), Problem::ConditionalReduction);
            }
        }
        if let (Some(relating), Some(link)) = (&mut self.details.relating, link) {
            (relating.link, relating.lemmas) = (link, written.lemmas);
        }
        Ok(ClaimOptions {
            model: written.model.unwrap_or_default().1,
            subtyping: written.subtyping.unwrap_or_default().1,
            steps: written.steps.map(|(_, steps)| steps),
            open: written.open.is_some(),
        })
    }

    /// What the sign between two terms says under these options.
    fn link(&self, written: &WrittenOptions) -> Parse<Option<Link>> {
        let sign = self.details.relating.as_ref().map(|relating| relating.link);
        let Some((span, rewriting)) = written.rewriting else { return Ok(sign) };
        let fits = REWRITINGS.iter().any(|own| (own.1, Some(own.2)) == (rewriting, sign));
        // η is not sound for the erased terms of System F, whose types would have to say when it is.
        match fits && !(self.typed() && rewriting == Rewriting::Eta) {
            true => Ok(Some(Link::Reduces(rewriting))),
            false => self.misplaced(span),
        }
    }

    fn misplaced<T>(&self, span: Span) -> Parse<T> {
        fail(span, Problem::MisplacedOption(self.text[span.range()].into()))
    }
}
