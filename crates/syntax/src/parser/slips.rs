//! Common slips, recognized from where the grammar gave up.

use super::Parser;
use crate::Op;
use crate::ast::ItemKind;
use crate::lexer::Token;
use crate::problem::{CLAIM_HINT, LAYOUT_HINT, ML_HINT};

impl Parser<'_> {
    /// A hint, if the token at hand is unexpected for a reason that people often have.
    pub(super) fn slip(&self) -> Option<&'static str> {
        let taken = &self.tokens[..self.next];
        let previous = taken.last().map(|(token, _)| *token);
        let has_taken = |wanted| taken.iter().any(|(token, _)| *token == wanted);
        let (in_claim, is_bare) = (self.in_claim(), self.fallback == ItemKind::Broken(None));
        if self.swallowed_an_item() {
            return Some("an indented line continues the item above it");
        }
        if let Some(hint) = self.foreign_form() {
            return Some(hint);
        }
        if is_bare && let Some(hint) = self.unmarked_claim().or_else(|| self.undefinable()) {
            return Some(hint);
        }
        Some(match (previous, self.peek()) {
            (None | Some(Token::Op(Op::Div)), Token::Op(Op::Div))
            | (None, Token::Mark(b';') | Token::Op(Op::Rem)) => "a comment starts with `--`",
            (Some(Token::Op(Op::Mul)), Token::Op(Op::Mul)) => "there is no operator for powers",
            (Some(Token::Mark(b'=' | b'.')), Token::End) => LAYOUT_HINT,
            (_, Token::End) if self.ends_in_keyword() => LAYOUT_HINT,
            (_, Token::Mark(b'=')) if self.starts_line_with_operator() => {
                "an operator cannot be defined, and a line that starts with one continues the item above it"
            }
            (_, Token::Mark(b'=')) => {
                "`=` only defines a name: compare numbers with `==`, and terms with `===`"
            }
            (Some(Token::Mark(b':')), Token::Mark(b':')) => "a type follows a single `:`",
            (_, Token::End) if in_claim && has_taken(Token::Op(Op::Eq)) => {
                "`==` is an operator within a term: claim a result with `=>`, and an equation with `===`"
            }
            (Some(Token::Observes), _) if in_claim => {
                "to claim a result that is a term, write `a === b`, or `a ~>* b` for a reduction"
            }
            (_, Token::Arrow) if in_claim && !has_taken(Token::Mark(b'{')) => {
                "one step of reduction is written `a ~> b`, and any number of them `a ~>* b`"
            }
            (_, Token::And) => "write `a * b` for both at once, or in a `where`, `a, b`",
            (_, Token::Mark(b':')) if has_taken(Token::Mark(b'{')) => {
                "an entry is written `input -> output`"
            }
            (_, Token::Mark(b':')) if in_claim && self.is_among_variables() => {
                "a variable with a type stands in brackets, as in `forall (x : T) y.`"
            }
            (Some(Token::Mark(b')')), Token::Mark(b':')) if self.typed() && !in_claim => {
                "the type of a definition follows its name, as in `def f : A -> B = \\x:A. e`"
            }
            (Some(Token::Word), Token::Mark(b',')) if !in_claim => {
                "parameters and arguments are parted by spaces, as in `\\x y. f x y`"
            }
            _ => return None,
        })
    }

    /// For what another language writes up to here.
    fn foreign_form(&self) -> Option<&'static str> {
        let taken = || self.tokens[..self.next].iter().map(|(_, span)| &self.text[span.range()]);
        let count = |word| taken().filter(|own| *own == word).count();
        // The words since the last sign.
        let words = self.tokens[..self.next].iter().rev();
        let words = words.take_while(|(token, _)| *token == Token::Word);
        let mut words = words.map(|(_, span)| &self.text[span.range()]);
        Some(match self.peek() {
            Token::Observes | Token::Arrow | Token::Mark(b'.')
                if !self.in_claim() && words.any(|word| matches!(word, "fn" | "function")) =>
            {
                "a function is written `\\x. e`"
            }
            Token::Mark(b'=') if count("let") > count("in") && words.any(|word| word == "and") => {
                "bindings are parted by `;`, and each sees only those before it"
            }
            Token::End | Token::Mark(b')' | b';') if count("if") > count("then") => {
                "`if` is built in, as `if c then a else b`: give a Church conditional another name"
            }
            Token::Mark(b'.')
                if matches!(taken().next_back(), Some("List" | "String" | "Option")) =>
            {
                ML_HINT
            }
            Token::Mark(b'[') if !self.typed() && !self.in_claim() => ML_HINT,
            Token::Word if self.typed() && self.word() == "nat" => {
                "a type argument stands in square brackets, as in `f [nat]`"
            }
            Token::Mark(b':') if self.typed() && self.next == 1 => {
                "a type stands in its definition, as in `def f : T = e`, or is claimed with `assert e : T`"
            }
            _ => return None,
        })
    }

    /// Whether the words before the token at hand are those of a `forall`.
    fn is_among_variables(&self) -> bool {
        let mut taken = self.tokens[..self.next].iter().rev();
        let start = taken
            .find(|(token, span)| *token != Token::Word || &self.text[span.range()] == "forall");
        start.is_some_and(|(token, _)| matches!(token, Token::Word | Token::Forall))
    }

    fn ends_in_keyword(&self) -> bool {
        let last = self.tokens[..self.next].last();
        last.is_some_and(|(_, span)| matches!(&self.text[span.range()], "in" | "then" | "else"))
    }

    /// Whether a word that starts items has been read, at the start of a line, as a name.
    fn swallowed_an_item(&self) -> bool {
        self.tokens[..=self.next].windows(2).any(|pair| {
            let gap = &self.text[pair[0].1.end as usize..pair[1].1.start as usize];
            gap.contains('\n')
                && matches!(&self.text[pair[1].1.range()], "assert" | "refute" | "def")
        })
    }

    fn starts_line_with_operator(&self) -> bool {
        self.tokens[..self.next].last().is_some_and(|(token, span)| {
            matches!(token, Token::Op(_)) && self.text[..span.start as usize].ends_with('\n')
        })
    }

    /// For a bare term that goes on as only a claim does.
    fn unmarked_claim(&self) -> Option<&'static str> {
        let first = &self.text[self.tokens[0].1.range()];
        misspelled_claim(first).or(match self.peek() {
            Token::Observes | Token::Link(_) | Token::Subtype | Token::Mark(b'{') => {
                Some(CLAIM_HINT)
            }
            _ => None,
        })
    }

    /// For a bare term that goes on as only a definition does.
    fn undefinable(&self) -> Option<&'static str> {
        match (&self.tokens[..self.next], self.peek()) {
            ([(Token::Number, _)], Token::Mark(b'=')) => Some(
                "a number is built in and cannot be defined: give a Church numeral a name, such as `zero` or `c0`",
            ),
            ([(Token::Word, name), (Token::Op(_), joint), ..], Token::Mark(b'='))
                if name.end == joint.start =>
            {
                Some("a name has only letters, digits, `_` and `'`")
            }
            _ => None,
        }
    }
}

/// A hint, if `word` at the start of an item is a slip for one that starts a claim.
pub(crate) fn misspelled_claim(word: &str) -> Option<&'static str> {
    let is_near = |right| word.len() < 10 && strsim::osa_distance(&word.to_lowercase(), right) <= 1;
    [("assert", "did you mean `assert`?"), ("refute", "did you mean `refute`?")]
        .into_iter()
        .find_map(|(right, hint)| is_near(right).then_some(hint))
}
