//! Names for the values that predicates speak of, taken from the programs.

use tabulam_core::Type;
use tabulam_kernel::game::{Board, Legend, Path, Shown, Side};
use tabulam_kernel::symbolic::{Head, Value};

use super::survey::Survey;

fn side_name(side: Side) -> &'static str {
    ["left", "right"][side]
}

/// Names values by the side that reaches them and the variable that holds them.
pub(super) struct Namer<'n> {
    board: &'n Board,
    path: &'n Path,
    survey: &'n Survey,
    reached: [Vec<Value>; 2],
}

impl<'n> Namer<'n> {
    pub(super) fn new(
        board: &'n Board,
        path: &'n Path,
        survey: &'n Survey,
        roots: [Vec<Value>; 2],
    ) -> Namer<'n> {
        Namer { board, path, survey, reached: roots.map(|roots| board.reach(path, roots)) }
    }

    pub(super) fn of_functions(
        board: &'n Board,
        path: &'n Path,
        survey: &'n Survey,
        functions: &[Shown],
    ) -> Namer<'n> {
        Namer::new(
            board,
            path,
            survey,
            Side::BOTH.map(|side| functions.iter().map(|own| own.values[side]).collect()),
        )
    }

    fn name(&self, value: Value) -> Option<String> {
        // A shared cell is known by its address.
        let known_as = |side: Side| {
            self.path
                .shared
                .iter()
                .find(|own| own.cells[side] == value)
                .map_or(value, |own| own.addresses[0])
        };
        let side =
            Side::BOTH.into_iter().find(|side| self.reached[*side].contains(&known_as(*side)))?;
        let value = known_as(side);
        let holder = |whole: &Value| {
            let index = self
                .board
                .values
                .parts(*whole)
                .iter()
                .position(|own| self.path.resolve(*own) == value)?;
            match self.board.values.head(*whole) {
                Head::Closure(code) | Head::Call(code) => {
                    Some(self.survey.parts.get(code)?.get(index)?.to_string())
                }
                // A record is named by its fields.
                Head::Construct(own) => Some(
                    own.name()
                        .strip_prefix('{')?
                        .trim_end_matches('}')
                        .split(';')
                        .nth(index)?
                        .replace("mutable ", ""),
                ),
                _ => None,
            }
        };
        let name = self
            .board
            .names
            .get(&value)
            .map(ToString::to_string)
            .or_else(|| self.reached[side].iter().find_map(holder));
        let name = name.unwrap_or_else(|| {
            format!("value{}", self.reached[side].iter().take_while(|own| **own != value).count())
        });
        Some(format!("{}.{name}", side_name(side)))
    }

    fn columns(&self, legend: &mut Legend, start: usize, values: &[Value], prefix: &str) {
        let names = values
            .iter()
            .enumerate()
            .filter_map(|(index, value)| Some((start + index, self.name(*value)?)));
        legend.names.extend(names.map(|(column, name)| (vec![column], format!("{prefix}{name}"))));
    }

    /// The legends of an island's two predicates. Each state has a phase before its cells.
    pub(super) fn island(
        &self,
        constants: &[Value],
        cells: &[Value],
        seen: &[Value],
    ) -> [Legend; 2] {
        let (earlier, width) = (constants.len(), 1 + cells.len() + seen.len());
        let mut legend = Legend { earlier: earlier..earlier + width, ..Legend::default() };
        self.columns(&mut legend, 0, constants, "");
        self.columns(&mut legend, earlier + 1, cells, "old ");
        self.columns(&mut legend, earlier + width + 1, cells, "");
        self.columns(&mut legend, earlier + width + 1 + cells.len(), seen, "last seen ");
        ["whenever the context has its turn", "when a callback returns"]
            .map(|heading| Legend { heading: heading.into(), ..legend.clone() })
    }

    /// The legend of a summary's predicate, for one tuple of it.
    pub(super) fn summary(
        &self,
        sides: &[Side],
        constants: usize,
        values: &[Value],
        cells: &[Value],
    ) -> Legend {
        let (mut legend, width) = (Legend::default(), sides.len() + cells.len());
        let returns = values.len() > constants + width;
        let mut functions = Vec::new();
        for (index, side) in sides.iter().enumerate() {
            let call = values[constants + index];
            let Head::Call(code) = self.board.values.head(call) else { continue };
            let name = self
                .board
                .values
                .code(*code)
                .name
                .as_ref()
                .map_or("fun".into(), ToString::to_string);
            functions.push(format!("`{name}` on the {}", side_name(*side)));
            let names = self.survey.parts.get(code).into_iter().flatten();
            for (part, (name, value)) in names.zip(self.board.values.parts(call)).enumerate() {
                if !matches!(self.board.values.head(*value), Head::Cell(_) | Head::Closure(_))
                    && !matches!(self.board.type_of(*value), Some(Type::Ref(_)))
                    && name != "_"
                {
                    legend.names.push((
                        vec![constants + index, part],
                        format!("{}.{name}", side_name(*side)),
                    ));
                }
            }
        }
        self.columns(
            &mut legend,
            constants + sides.len(),
            cells,
            if returns { "old " } else { "" },
        );
        if returns {
            legend.earlier = constants..constants + width;
            let result = |(index, side): (usize, &Side)| {
                (vec![constants + width + index], format!("{}.result", side_name(*side)))
            };
            legend.names.extend(sides.iter().enumerate().map(result));
            self.columns(&mut legend, constants + width + sides.len(), cells, "");
        }
        legend.heading = format!(
            "at each {} {}",
            if returns { "return from" } else { "call of" },
            functions.join(" and ")
        );
        legend
    }
}

/// The legend of a relation between tokens.
pub(super) fn tokens(constants: usize, alone: Option<Side>) -> Legend {
    let sides = Side::BOTH.into_iter().filter(|side| alone != Some(side.other()));
    let mut names =
        Vec::from_iter((0..constants).map(|index| (vec![index], format!("input{}", index + 1))));
    names.extend(sides.map(|side| (vec![constants + side as usize], side_name(side).to_owned())));
    Legend {
        heading: "of the values of a type that the context does not know".into(),
        names,
        earlier: 0..0,
    }
}

/// The legend of a family of functions like these.
pub(super) fn family(board: &Board, survey: &Survey, functions: &Shown) -> Legend {
    let mut legend =
        Legend { heading: "of the functions that are handed out".into(), ..Legend::default() };
    for side in Side::BOTH {
        let Head::Closure(code) = board.values.head(functions.values[side]) else { continue };
        let parts = board.values.parts(functions.values[side]);
        let named = survey.parts.get(code).into_iter().flatten().zip(parts).enumerate();
        for (index, (name, _)) in named.filter(|(_, (_, part))| board.is_number(**part)) {
            legend.names.push((vec![side as usize, index], format!("{}.{name}", side_name(side))));
        }
    }
    legend
}
