//! Common slips, recognized from where the grammar gave up.

use super::Parser;
use crate::Op;
use crate::ast::ItemKind;
use crate::lexer::Token;
use crate::problem::LAYOUT_HINT;

impl Parser<'_> {
    /// A hint, if the token at hand is unexpected for a reason that people often have.
    pub(super) fn slip(&self) -> Option<&'static str> {
        let taken = &self.tokens[..self.next];
        let previous = taken.last().map(|(token, _)| *token);
        let has_taken = |wanted| taken.iter().any(|(token, _)| *token == wanted);
        let in_claim = matches!(self.fallback, ItemKind::BrokenClaim(_));
        if self.swallowed_an_item() {
            return Some("an indented line continues the item above it");
        }
        if matches!(self.fallback, ItemKind::Broken(None))
            && let Some(hint) = self.unmarked_claim()
        {
            return Some(hint);
        }
        Some(match (previous?, self.peek()) {
            (Token::Mark(b'=' | b'.'), Token::End) => LAYOUT_HINT,
            (_, Token::Mark(b'=')) => {
                "`=` only defines a name: compare numbers with `==`, and terms with `===`"
            }
            (_, Token::End) if in_claim && has_taken(Token::Op(Op::Eq)) => {
                "`==` is an operator within a term: claim a result with `=>`, and an equation with `===`"
            }
            (_, Token::Mark(b':')) if has_taken(Token::Mark(b'{')) => {
                "an entry is written `input -> output`"
            }
            (Token::Mark(b')'), Token::Mark(b':')) if self.typed() && !in_claim => {
                "the type of a definition follows its name, as in `def f : A -> B = \\x:A. e`"
            }
            _ => return None,
        })
    }

    /// Whether a word that starts items has been read, at the start of a line, as a name.
    fn swallowed_an_item(&self) -> bool {
        self.tokens[..=self.next].windows(2).any(|pair| {
            let gap = &self.text[pair[0].1.end as usize..pair[1].1.start as usize];
            gap.contains('\n')
                && matches!(&self.text[pair[1].1.range()], "assert" | "refute" | "def")
        })
    }

    /// For a bare term that goes on as only a claim does.
    fn unmarked_claim(&self) -> Option<&'static str> {
        let first = self.text[self.tokens[0].1.range()].to_lowercase();
        let is_near = |word: &str| first.len() < 10 && strsim::osa_distance(&first, word) <= 1;
        match self.peek() {
            _ if is_near("assert") => Some("did you mean `assert`?"),
            _ if is_near("refute") => Some("did you mean `refute`?"),
            Token::Observes | Token::Relation(_) | Token::Subtype | Token::Mark(b'{') => {
                Some("a claim starts with `assert` or `refute`")
            }
            _ => None,
        }
    }
}
