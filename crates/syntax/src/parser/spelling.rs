//! Words that are special only where no name of the user's is meant.
//!
//! An item is parsed alone, so the parser has to guess about the names outside it. It lists its
//! guesses, and an item for which one is wrong is parsed again.

use super::{Parser, is_name};
use crate::lexer::Token;
use crate::{Name, Namespace, Op};

/// Something that the parser takes for granted of a name outside the item.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guess {
    /// Nothing has this name, so it is a built-in spelling such as `Nat`.
    Undefined(Namespace, Name),
    /// In `\x:T y. e`, `y` is an argument of this alias, and not one more parameter.
    TakesArguments(Name),
}

/// The λ with a stroke of Agda texts. It is a letter, so it may also be part of a name.
const STROKED_LAMBDA: &str = "ƛ";

/// How far to look for the end of the parameters, which keeps parsing linear.
const MOST_PARAMETERS: usize = 100;

impl Parser<'_> {
    /// Makes a guess, unless it is known to be wrong.
    pub(super) fn guess(&mut self, guess: Guess) -> bool {
        let stands = !self.wrong_guesses.contains(&guess);
        if stands {
            self.guesses.insert(guess);
        }
        stands
    }

    /// Takes `word` as a built-in spelling, unless a name of the user's hides it.
    pub(super) fn eat_spelling(&mut self, namespace: Namespace, word: &str) -> bool {
        let found = self.word() == word
            && !(namespace == Namespace::Type && self.is_type_variable(word))
            && self.guess(Guess::Undefined(namespace, word.into()));
        self.take_if(found)
    }

    pub(super) fn is_type_variable(&self, name: &str) -> bool {
        self.type_variables.get(name).is_some_and(|count| *count > 0)
    }

    /// Takes `fun` or `ƛ` if it starts a lambda. What follows must be text that no application
    /// could be, so these words stay free to be names.
    pub(super) fn eat_other_lambda(&mut self) -> bool {
        let attached = match self.word() {
            "fun" => "",
            word if let Some(rest) = word.strip_prefix(STROKED_LAMBDA) => rest,
            _ => return false,
        };
        let is_parameter = |word: &str| is_name(&word.replace('’', "'"), self.language);
        let end = (1..MOST_PARAMETERS).find(|&distance| !is_parameter(self.word_ahead(distance)));
        let Some(end) = end.filter(|_| attached.is_empty() || is_parameter(attached)) else {
            return false;
        };
        let has_parameter = end > 1 || !attached.is_empty();
        let is_lambda = match self.ahead(end).0 {
            Token::Arrow | Token::Mark(b'.') => has_parameter,
            Token::Observes => has_parameter && !self.is_observation(end + 1),
            Token::Mark(b'(') => self.ahead(end + 2).0 == Token::Mark(b':'),
            _ => false,
        };
        if is_lambda && !attached.is_empty() {
            self.tokens[self.next].1.start += STROKED_LAMBDA.len() as u32;
            return true;
        }
        self.take_if(is_lambda)
    }

    /// Whether the tokens from this distance on can be the end of a claim `e => n`.
    fn is_observation(&self, distance: usize) -> bool {
        let signed = self.ahead(distance).0 == Token::Op(Op::Sub);
        let last = distance + usize::from(signed);
        self.in_claim()
            && (self.ahead(last).0 == Token::Number
                || matches!(self.word_ahead(last), "fun" | "bad"))
            && matches!(self.ahead(last + 1).0, Token::End | Token::Mark(b';'))
    }
}
