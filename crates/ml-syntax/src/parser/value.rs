//! The values of claims: data as OCaml writes it, addresses, tables and stores.

use super::{Parse, Parser};
use crate::ast::{Cell, Content, Entry, Field, Path, Store, Value, ValueId};
use crate::lexer::Kind;

impl Parser<'_, '_> {
    /// A value, or a tuple without its brackets.
    pub(super) fn values(&mut self) -> Parse<ValueId> {
        let start = self.span();
        Ok(match self.separated(",", Self::value)? {
            parts if parts.len() == 1 => parts[0],
            parts => self.add_value(start, Value::Tuple(parts)),
        })
    }

    pub(super) fn value(&mut self) -> Parse<ValueId> {
        self.nested(|parser| {
            let (start, head) = (parser.span(), parser.applied_value()?);
            if !parser.eat("::") {
                return Ok(head);
            }
            let pair = Value::Tuple(vec![head, parser.value()?]);
            let pair = parser.add_value(start, pair);
            Ok(parser.add_value(start, Value::Construct(Path::plain("::"), Some(pair))))
        })
    }

    fn applied_value(&mut self) -> Parse<ValueId> {
        let start = self.span();
        let value = if self.eat_word("ref") {
            let node = self.add(start, Content::Place);
            let path = Path { module: Some("Stdlib".into()), name: "contents".into() };
            Value::Record(vec![(Field { path, node }, self.simple_value()?)])
        } else if let Some(path) = self.constructor()? {
            let applied = self.at_simple_pattern() && self.kind() != Kind::Lower
                || self.kind() == Kind::Address
                || self.fixed() == "fun";
            Value::Construct(path, applied.then(|| self.simple_value()).transpose()?)
        } else {
            return self.simple_value();
        };
        Ok(self.add_value(start, value))
    }

    fn simple_value(&mut self) -> Parse<ValueId> {
        let start = self.span();
        let value = match self.fixed() {
            _ if let Some(constant) = self.constant()? => Value::Constant(constant),
            _ if let Some(path) = self.constructor()? => Value::Construct(path, None),
            _ if self.kind() == Kind::Address => Value::Address(self.address()?),
            _ if self.eat("fun") => Value::Fun,
            "(" => return self.enclosed(")", Self::values),
            "[" => Value::List(self.enclosed("]", |it| it.until("]", ";", Self::values))?),
            "{" if self.at_record() => {
                Value::Record(self.enclosed("}", |it| it.until("}", ";", Self::field_value))?)
            }
            "{" => Value::Table(self.enclosed("}", |it| it.until("}", ",", Self::entry))?),
            _ => return self.expected("a value"),
        };
        Ok(self.add_value(start, value))
    }

    fn at_record(&self) -> bool {
        let name = if self.ahead(2).fixed() == "." { 3 } else { 1 };
        self.ahead(name).kind == Kind::Lower && self.ahead(name + 1).fixed() == "="
    }

    fn field_value(&mut self) -> Parse<(Field, ValueId)> {
        let field = self.field()?;
        self.expect("=")?;
        Ok((field, self.values()?))
    }

    fn entry(&mut self) -> Parse<Entry> {
        let (start, input, before) = (self.span(), self.value()?, self.store()?);
        self.expect("->")?;
        let (output, after) = (self.value()?, self.store()?);
        Ok(Entry { input, before, output, after, node: self.add(start, Content::Place) })
    }

    /// `@ {#0 = v, …}`, or nothing for the empty store.
    pub(super) fn store(&mut self) -> Parse<Store> {
        match self.eat("@") {
            false => Ok(Store::new()),
            true if self.fixed() == "{" => self.enclosed("}", |it| it.until("}", ",", Self::cell)),
            true => self.expected("a store, such as `{#0 = 1}`"),
        }
    }

    pub(super) fn cell(&mut self) -> Parse<Cell> {
        let (start, address) = (self.span(), self.address()?);
        self.expect("=")?;
        let content = self.value()?;
        Ok(Cell { address, content, node: self.add(start, Content::Place) })
    }

    fn address(&mut self) -> Parse<u32> {
        let digits = self.ahead(0).text.strip_prefix('#');
        match digits.and_then(|digits| digits.parse().ok()).filter(|number| *number < 1_000_000_000)
        {
            Some(address) => {
                self.advance();
                Ok(address)
            }
            None => self.expected("an address from `#0` to `#999999999`"),
        }
    }
}
