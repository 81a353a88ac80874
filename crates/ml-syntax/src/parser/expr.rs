//! Terms, apart from their operators.

use tabulam_syntax::Span;

use super::operator::Level;
use super::{Parse, Parser, fail};
use crate::ast::{
    Bindings, Case, Content, Direction, Expr, ExprId, Field, Ident, Path, Pattern, PatternId,
};
use crate::lexer::Kind;
use crate::{Feature, Problem};

impl Parser<'_, '_> {
    /// A whole term, which may be a sequence.
    pub(super) fn expr(&mut self) -> Parse<ExprId> {
        let mut steps = Vec::new();
        let (mut start, mut last) = (self.span(), self.binary(Level::Assign)?);
        while self.eat(";") && self.at_expr() {
            steps.push((start, last));
            (start, last) = (self.span(), self.binary(Level::Assign)?);
        }
        for (start, step) in steps.into_iter().rev() {
            last = self.add_expr(start, Expr::Sequence(step, last));
        }
        Ok(last)
    }

    pub(super) fn at_expr(&self) -> bool {
        self.at_argument()
            || matches!(
                self.fixed(),
                "let"
                    | "fun"
                    | "function"
                    | "match"
                    | "if"
                    | "while"
                    | "for"
                    | "assert"
                    | "-"
                    | "+"
            )
    }

    fn at_argument(&self) -> bool {
        match self.kind() {
            Kind::Lower => self.claim.is_none() || self.ahead(0).text != "where",
            Kind::Upper | Kind::Number | Kind::Char | Kind::String => true,
            _ => {
                matches!(self.fixed(), "(" | "[" | "{" | "begin" | "true" | "false")
                    || self.at_prefix()
            }
        }
    }

    /// What stands between operators. One that starts with a keyword goes as far as it can.
    pub(super) fn operand(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let expr = match self.fixed() {
            "let" => self.local()?,
            "fun" => {
                self.advance();
                return match self.at_simple_pattern() {
                    true => self.function(start, "->"),
                    false => self.expected("a parameter"),
                };
            }
            "function" => {
                self.advance();
                Expr::Function(self.cases()?)
            }
            "match" => Expr::Match(self.enclosed("with", Self::expr)?, self.cases()?),
            "if" => {
                let condition = self.enclosed("then", Self::expr)?;
                let yes = self.binary(Level::Assign)?;
                let no = self.eat("else").then(|| self.binary(Level::Assign)).transpose()?;
                Expr::If(condition, yes, no)
            }
            "while" => {
                self.advance();
                Expr::While(self.expr()?, self.loop_body()?)
            }
            "for" => self.for_loop()?,
            "assert" => {
                self.advance();
                Expr::Assert(self.argument()?)
            }
            _ => return self.application(),
        };
        Ok(self.add_expr(start, expr))
    }

    fn local(&mut self) -> Parse<Expr> {
        let start = self.span();
        self.advance();
        if self.eat("open") {
            let module = self.opened()?;
            self.expect("in")?;
            return Ok(Expr::Open(module, self.expr()?));
        }
        let bindings = self.bindings()?;
        if self.kind() == Kind::End {
            return fail(start, Problem::LetWithoutIn);
        }
        self.expect("in")?;
        Ok(Expr::Let(bindings, self.expr()?))
    }

    /// The module after `open`.
    pub(super) fn opened(&mut self) -> Parse<Ident> {
        self.eat("!");
        if self.ahead(0).text == "Stdlib" && self.ahead(1).fixed() == "." {
            self.next += 2;
        }
        self.ident(Kind::Upper)
    }

    /// What follows `let`.
    pub(super) fn bindings(&mut self) -> Parse<Bindings> {
        match self.fixed() {
            "exception" => self.unsupported(Feature::LocalExceptions),
            "*" | "+" if self.ahead(1).kind != Kind::Number => {
                self.unsupported(Feature::BindingOperators)
            }
            _ => Ok(Bindings {
                recursive: self.eat("rec"),
                bindings: self.separated("and", Self::binding)?,
            }),
        }
    }

    fn binding(&mut self) -> Parse<(PatternId, ExprId)> {
        let start = self.span();
        let named = self.kind() == Kind::Lower || self.at_section();
        let mut pattern = self.pattern()?;
        let is_variable = matches!(self.nodes.last(), Some(Content::Pattern(Pattern::Var(_))));
        if named && is_variable && self.at_simple_pattern() {
            return Ok((pattern, self.function(self.span(), "=")?));
        }
        pattern = self.annotated_pattern(start, pattern)?;
        self.expect("=")?;
        Ok((pattern, self.expr()?))
    }

    /// Parameters, perhaps the type of the result, `sign`, and a body.
    fn function(&mut self, start: Span, sign: &str) -> Parse<ExprId> {
        let mut parameters = vec![(start, self.simple_pattern()?)];
        while self.at_simple_pattern() {
            parameters.push((self.span(), self.simple_pattern()?));
        }
        let result = match self.eat(":") {
            true if sign == "->" => Some(self.applied_type()?),
            true => Some(self.ty()?),
            false => None,
        };
        self.expect(sign)?;
        let (start, mut body) = (self.span(), self.expr()?);
        if let Some(ty) = result {
            body = self.add_expr(start, Expr::Annotated(body, ty));
        }
        for (start, pattern) in parameters.into_iter().rev() {
            body = self.add_expr(start, Expr::Function(vec![Case { pattern, guard: None, body }]));
        }
        Ok(body)
    }

    fn cases(&mut self) -> Parse<Vec<Case>> {
        self.eat("|");
        self.separated("|", |parser| {
            let pattern = parser.pattern()?;
            let guard = parser.eat("when").then(|| parser.expr()).transpose()?;
            parser.expect("->")?;
            Ok(Case { pattern, guard, body: parser.expr()? })
        })
    }

    fn for_loop(&mut self) -> Parse<Expr> {
        self.advance();
        if self.kind() != Kind::Lower && self.fixed() != "_" {
            return self.expected("a name");
        }
        let counter = self.simple_pattern()?;
        self.expect("=")?;
        let first = self.expr()?;
        let direction = match self.fixed() {
            "to" => Direction::Up,
            "downto" => Direction::Down,
            _ => return self.expected("`to` or `downto`"),
        };
        self.advance();
        Ok(Expr::For(counter, first, direction, self.expr()?, self.loop_body()?))
    }

    fn loop_body(&mut self) -> Parse<ExprId> {
        match self.fixed() {
            "do" => self.enclosed("done", Self::expr),
            _ => self.expected("`do`"),
        }
    }

    fn application(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let head = match self.constructor()? {
            Some(path) => {
                let argument = self.next_argument()?;
                self.add_expr(start, Expr::Construct(path, argument))
            }
            None => self.argument()?,
        };
        let mut arguments = Vec::new();
        while let Some(argument) = self.next_argument()? {
            arguments.push(argument);
        }
        Ok(match arguments.is_empty() {
            true => head,
            false => self.add_expr(start, Expr::Apply(head, arguments)),
        })
    }

    fn next_argument(&mut self) -> Parse<Option<ExprId>> {
        if !self.at_argument() {
            return Ok(None);
        }
        self.note_loose_argument();
        self.argument().map(Some)
    }

    /// An atom with the fields and indices that follow it.
    fn argument(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let mut expr = self.atom()?;
        while self.eat(".") {
            let access = match self.fixed() {
                "(" | "{" => return self.unsupported(Feature::Arrays),
                "[" => {
                    let index = self.enclosed("]", Self::expr)?;
                    if self.fixed() == "<-" {
                        return self.unsupported(Feature::Bytes);
                    }
                    let get = Path { module: Some("String".into()), name: "get".into() };
                    Expr::Apply(self.add_expr(start, Expr::Var(get)), vec![expr, index])
                }
                _ => Expr::Get(expr, self.field()?),
            };
            expr = self.add_expr(start, access);
        }
        Ok(expr)
    }

    fn atom(&mut self) -> Parse<ExprId> {
        let start = self.span();
        if !self.at_argument() {
            return self.expected("a term");
        }
        let expr = match self.fixed() {
            _ if let Some(constant) = self.constant()? => Expr::Constant(constant),
            _ if let Some(path) = self.constructor()? => Expr::Construct(path, None),
            _ if self.at_section() => Expr::Var(Path::plain(self.section())),
            _ if self.at_prefix() => Expr::Apply(self.operator(""), vec![self.nested(Self::atom)?]),
            "(" => return self.enclosed(")", Self::annotated_expr),
            "begin" => return self.enclosed("end", Self::expr),
            "[" => Expr::List(self.enclosed("]", |parser| {
                parser.until("]", ";", |parser| parser.binary(Level::Assign))
            })?),
            "{" => self.enclosed("}", Self::record)?,
            _ => self.variable()?,
        };
        Ok(self.add_expr(start, expr))
    }

    /// `x`, `M.x`, `M.( + )`, or `M.(e)`, which opens the module.
    fn variable(&mut self) -> Parse<Expr> {
        let start = self.span();
        Ok(match self.qualifier()? {
            module if self.at_section() => Expr::Var(Path { module, name: self.section() }),
            Some(name) if matches!(self.fixed(), "(" | "[" | "{") => {
                let module = Ident { name, node: self.add(start, Content::Place) };
                Expr::Open(module, self.atom()?)
            }
            module => Expr::Var(Path { module, name: self.name(Kind::Lower)? }),
        })
    }

    fn annotated_expr(&mut self) -> Parse<ExprId> {
        let (start, expr) = (self.span(), self.expr()?);
        if !self.eat(":") {
            return Ok(expr);
        }
        let ty = self.ty()?;
        Ok(self.add_expr(start, Expr::Annotated(expr, ty)))
    }

    fn record(&mut self) -> Parse<Expr> {
        let name = if self.kind() == Kind::Upper { 2 } else { 0 };
        let at_field = self.ahead(name).kind == Kind::Lower
            && matches!(self.ahead(name + 1).fixed(), "=" | ";" | "}" | ":");
        let base = (!at_field).then(|| self.nested(Self::argument)).transpose()?;
        if base.is_some() {
            self.expect("with")?;
        }
        match self.until("}", ";", Self::field_definition)? {
            fields if fields.is_empty() => self.expected("a field"),
            fields => Ok(Expr::Record(base, fields)),
        }
    }

    fn field_definition(&mut self) -> Parse<(Field, ExprId)> {
        let (start, field) = (self.span(), self.field()?);
        let ty = self.eat(":").then(|| self.ty()).transpose()?;
        let mut value = match self.eat("=") {
            true => self.binary(Level::Assign)?,
            false => self.add_expr(start, Expr::Var(Path::plain(field.path.name.clone()))),
        };
        if let Some(ty) = ty {
            value = self.add_expr(start, Expr::Annotated(value, ty));
        }
        Ok((field, value))
    }
}
