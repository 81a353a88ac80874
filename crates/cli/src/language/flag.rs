//! The flags that choose a language: one for each.

use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command};

use super::{ALL, Language};

/// The language that the user asked for, if any.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LanguageFlag(pub(crate) Option<&'static dyn Language>);

impl clap::Args for LanguageFlag {
    fn augment_args(command: Command) -> Command {
        let flags = ALL.iter().map(|language| language.profile()).map(|profile| {
            let help = format!("Read {}, as for a `.{}` file", profile.title, profile.extension);
            Arg::new(profile.name).long(profile.name).action(ArgAction::SetTrue).help(help)
        });
        let names = ALL.iter().map(|language| language.profile().name);
        command.args(flags).group(ArgGroup::new("language").args(names))
    }

    fn augment_args_for_update(command: Command) -> Command {
        LanguageFlag::augment_args(command)
    }
}

impl clap::FromArgMatches for LanguageFlag {
    fn from_arg_matches(matches: &ArgMatches) -> Result<LanguageFlag, clap::Error> {
        let is_given = |language: &&dyn Language| matches.get_flag(language.profile().name);
        Ok(LanguageFlag(ALL.iter().copied().find(is_given)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = LanguageFlag::from_arg_matches(matches)?.0.or(self.0);
        Ok(())
    }
}
