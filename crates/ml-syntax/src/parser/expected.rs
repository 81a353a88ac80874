//! What to say of a token that is out of place.

use tabulam_syntax::{Span, excerpt};

use super::{Parse, Parser, fail};
use crate::lexer::{Kind, Token};
use crate::problem::END_OF_ITEM;
use crate::{Feature, Problem};

const COMMENT_HINT: &str = "a comment is written `(* like this *)`";
const DEFINITION_HINT: &str = "a definition is written `let f x = …`";
const NEW_ITEM_HINT: &str = "if this starts a new item, write `;;` before it";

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
        if self.claim.is_some()
            && let Some(hint) = self.slip_in_claim(expected)
        {
            return Some(hint);
        }
        let first = self.tokens[0].text;
        Some(match self.fixed() {
            "else" => "a `;` ends an `if`: put `begin … end` around a branch of several steps",
            "=" if first == "fun" => DEFINITION_HINT,
            "." | "=" | "=>" if expected == "`->`" => "write `fun x -> e`, and `| pattern -> e`",
            "in" if self.next > 0 => "no `let` is open here",
            _ if matches!(first, "def" | "val") => DEFINITION_HINT,
            "--" | "//" | "/*" => COMMENT_HINT,
            _ if self.claim.is_none() && self.is_meant_as_claim() => {
                "a claim starts with `assert` or `refute` in column 1 of a `.tml` file"
            }
            "assert" | "if" | "match" | "for" | "while" if expected == END_OF_ITEM => NEW_ITEM_HINT,
            _ if expected == END_OF_ITEM && self.looks_like_new_item() => NEW_ITEM_HINT,
            "|" if first == "type" => "a constructor starts with a capital",
            _ if expected == "a name" && self.kind() == Kind::Upper => {
                "only constructors and modules start with a capital"
            }
            word if expected == "a name" && word.starts_with(char::is_alphabetic) => {
                "this word is reserved in OCaml"
            }
            _ => return None,
        })
    }

    /// Whether the sign of a claim is next, or follows an `assert` of OCaml's.
    fn is_meant_as_claim(&self) -> bool {
        let is_sign = |fixed| matches!(fixed, "=>" | "~" | "<~");
        let mut rest = self.tokens.iter().map(Token::fixed).skip_while(|fixed| *fixed != "assert");
        is_sign(self.fixed()) || rest.any(is_sign)
    }

    fn slip_in_claim(&self, expected: &str) -> Option<&'static str> {
        let taken = || self.tokens.iter().take(self.next).map(Token::fixed);
        let is_glued = |sign: &str| {
            ["~", "<~", "=>"]
                .iter()
                .any(|own| sign.strip_prefix(own).is_some_and(|rest| rest.starts_with(['-', '!'])))
        };
        let lacks_sign = expected.starts_with("a claim") || expected.starts_with("`~`");
        Some(match self.fixed() {
            _ if lacks_sign && taken().any(is_glued) => "put a space after the sign of the claim",
            _ if lacks_sign && taken().any(|sign| sign.starts_with("~>")) => {
                "claims about reduction are for `.lam` and `.sf`: here write `e => v` or `a ~ b`"
            }
            _ if expected.starts_with("`~`") => {
                "to claim a result for all values, write `a ~ b`, or `e ~ true` for a Boolean"
            }
            _ if lacks_sign && self.kind() == Kind::End => {
                "to claim that a Boolean is true, write `e => true`"
            }
            "," | ":" if expected.starts_with("a variable") => {
                "write `forall x y.` or `forall (x : int) y.`"
            }
            "--" | "//" | "/*" => COMMENT_HINT,
            _ if taken().any(|sign| sign == "=>")
                && self.kind() != Kind::End
                && !self.looks_like_new_item() =>
            {
                "`=>` takes data, `fun`, or `bad` for no result: to compare with a term, write `a ~ b`"
            }
            _ => return None,
        })
    }

    pub(super) fn unsupported<T>(&self, feature: Feature) -> Parse<T> {
        fail(self.span(), Problem::Unsupported(feature))
    }
}
