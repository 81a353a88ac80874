//! Reads core terms from S-expressions with named variables.

use tabulam_core::{Cause, Comparison, Constructor, Kind, Operands, Term};
use tabulam_syntax::{Int, Op, deep};

enum Tree<'a> {
    Word(&'a str),
    List(Vec<Tree<'a>>),
}

pub(crate) fn read(text: &str) -> Term {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut open = vec![Vec::new()];
    for token in spaced.split_whitespace() {
        let tree = match token {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" => Tree::List(open.pop().unwrap()),
            word => Tree::Word(word),
        };
        open.last_mut().unwrap().push(tree);
    }
    term(&open[0][0], &[])
}

fn term(tree: &Tree, scope: &[&str]) -> Term {
    let parts = match tree {
        Tree::Word("[]") => return Term::list([]),
        Tree::Word("true") => return Term::boolean(true),
        Tree::Word(word) => {
            let index = scope.iter().rev().position(|name| name == word);
            return index.map_or_else(
                || Term::num(word.parse::<Int>().unwrap()),
                |own| Term::var(own as u32),
            );
        }
        Tree::List(parts) => parts,
    };
    let (last, middle) = parts[1..].split_last().unwrap();
    let under = |names: &[&str], tree: &Tree| deep(|| term(tree, &[scope, names].concat()));
    let at = |index: usize| under(&[], &parts[index]);
    let rest = || (1..parts.len()).map(at);
    let compare = |test| Kind::Compare(test, Operands::Any, at(1), at(2));
    Term::new(match word(&parts[0]) {
        "fun" => {
            let names: Vec<&str> = middle.iter().map(word).collect();
            return names.iter().rfold(under(&names, last), |body, name| Term::lam(*name, body));
        }
        "rec" => {
            let names: Vec<&str> = middle.iter().step_by(2).map(word).collect();
            let group = middle.chunks(2).map(|own| (word(&own[0]).into(), under(&names, &own[1])));
            Kind::LetRec(group.collect(), under(&names, last))
        }
        "let" => Kind::Let(word(&parts[1]).into(), at(2), under(&[word(&parts[1])], last)),
        "if" => Kind::If(at(1), at(2), at(3)),
        "," => return Term::tuple(rest()),
        "::" => return Term::construct(Constructor::cons(), rest()),
        "+" => Kind::Prim(Op::Add, at(1), at(2)),
        "-" => Kind::Prim(Op::Sub, at(1), at(2)),
        "=" => compare(Comparison::Eq),
        "<" => compare(Comparison::Lt),
        "<=" => compare(Comparison::Le),
        "compare" => compare(Comparison::Order),
        "==" => Kind::Identical(at(1), at(2)),
        "ref" => Kind::Ref(at(1)),
        "!" => Kind::Get(at(1)),
        ":=" => Kind::Set(at(1), at(2)),
        "raise" => Kind::Fail(Cause::Raise, at(1)),
        _ => return Term::call(at(0), rest()),
    })
}

fn word<'a>(tree: &Tree<'a>) -> &'a str {
    if let Tree::Word(word) = tree { word } else { "" }
}
