//! What to say of a token that is out of place.

use tabulam_syntax::{Span, excerpt};

use super::{Parse, Parser, fail};
use crate::lexer::Kind;
use crate::problem::END_OF_ITEM;
use crate::{Feature, Problem};

impl Parser<'_, '_> {
    /// The error for the next token. What is wrong with the token itself comes before `expected`.
    pub(super) fn expected<T>(&self, expected: &str) -> Parse<T> {
        let token = self.ahead(0);
        let opened = |length: u32, closer| {
            let opener = token.text[..length as usize].into();
            let span = Span { end: token.span.start + length, ..token.span };
            fail(span, Problem::Unclosed { opener, closer })
        };
        let problem = match token.kind {
            Kind::OpenComment => {
                return opened(2, if token.text.starts_with('(') { "*)" } else { "]" });
            }
            Kind::OpenString => {
                return opened(1, if token.text.starts_with('"') { "\"" } else { "|}" });
            }
            Kind::Stray => match token.text.chars().next() {
                Some(char::REPLACEMENT_CHARACTER) | None => Problem::Encoding,
                Some(stray) => Problem::Character(stray),
            },
            _ if let Some(feature) = self.feature() => Problem::Unsupported(feature),
            kind => Problem::Expected {
                expected: expected.into(),
                found: match kind {
                    Kind::End => END_OF_ITEM.into(),
                    _ => format!("`{}`", excerpt(token.text, 40)),
                },
                hint: self.slip(expected),
            },
        };
        fail(token.span, problem)
    }

    /// The part of OCaml that the next token, which is out of place here, belongs to.
    pub(super) fn feature(&self) -> Option<Feature> {
        if let Kind::Unsupported(feature) = self.kind() {
            return Some(feature);
        }
        Some(match self.fixed() {
            "try" | "exception" => Feature::Handlers,
            "module" | "struct" | "sig" | "functor" | "include" => Feature::Modules,
            "#" if self.next == 0 => Feature::Directives,
            "object" | "new" | "class" | "method" | "#" => Feature::Objects,
            "lazy" => Feature::Laziness,
            "external" => Feature::Externals,
            "type" => Feature::ExplicitPolymorphism,
            "private" | "constraint" => Feature::TypeConstraints,
            "+=" | ".." if self.tokens[0].text == "type" => Feature::ExtensibleTypes,
            "~" | "?" if self.claim.is_none() && self.ahead(1).span.start == self.span().end => {
                Feature::Labels
            }
            _ => return None,
        })
    }

    /// A common mistake that would explain the next token.
    fn slip(&self, expected: &str) -> Option<&'static str> {
        Some(match self.fixed() {
            "else" => "a `;` ends an `if`: put `begin … end` around a branch of several steps",
            "." | "=" | "=>" if expected == "`->`" => "write `fun x -> e`, and `| pattern -> e`",
            _ if self.kind() == Kind::End && expected.starts_with("a claim") => {
                "to claim that a Boolean is true, write `e => true`"
            }
            "in" if self.next > 0 => "no `let` is open here",
            _ if self.tokens[0].text == "def" => "a definition is written `let f x = …`",
            "=>" | "~" | "<~" if self.claim.is_none() => {
                "a claim starts with `assert` or `refute` in column 1 of a `.tml` file"
            }
            word if self.ahead(0).kind == Kind::Fixed
                && expected == "a name"
                && word.starts_with(char::is_alphabetic) =>
            {
                "this word is reserved in OCaml"
            }
            _ => return None,
        })
    }

    pub(super) fn unsupported<T>(&self, feature: Feature) -> Parse<T> {
        fail(self.span(), Problem::Unsupported(feature))
    }
}
