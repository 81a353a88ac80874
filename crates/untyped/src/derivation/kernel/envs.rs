//! Environments, numbered so that comparing two or finding a variable does not walk them.

use std::collections::HashMap;

use super::Flaw;
use crate::Value;
use crate::derivation::{Binding, Env};

/// The bindings of a derivation. Every [`Env`] given to a method but [`Envs::depth`] must be valid.
#[derive(Default)]
pub(in crate::derivation) struct Envs<'a> {
    links: Vec<Link<'a>>,
    /// The first binding that adds this value to this class of environments.
    classes: HashMap<(Env, &'a Value), usize>,
}

struct Link<'a> {
    binding: &'a Binding,
    depth: usize,
    /// The same for all environments that hold the same values.
    class: usize,
    /// An environment further out, spaced as in a skew-binary list.
    jump: Env,
}

impl<'a> Envs<'a> {
    pub(in crate::derivation) fn push(&mut self, binding: &'a Binding) -> Result<(), Flaw> {
        let outer = binding.outer;
        let depth = self.depth(outer)?;
        let jump = |env: Env| env.and_then(|index| self.links[index].jump);
        let (near, far) = (jump(outer), jump(jump(outer)));
        let even = depth + self.depth(far)? == 2 * self.depth(near)?;
        let key = (self.class(outer), &binding.value);
        let class = *self.classes.entry(key).or_insert(self.links.len());
        let jump = if even { far } else { outer };
        self.links.push(Link { binding, depth: depth + 1, class, jump });
        Ok(())
    }

    /// How many variables `env` binds.
    pub(in crate::derivation) fn depth(&self, env: Env) -> Result<usize, Flaw> {
        let Some(index) = env else { return Ok(0) };
        self.links.get(index).map(|link| link.depth).ok_or(Flaw::LaterBinding(index))
    }

    /// The binding of the variable with this de Bruijn index.
    pub(in crate::derivation) fn lookup(&self, env: Env, index: u32) -> Option<&'a Binding> {
        let mut link = &self.links[env?];
        let depth = link.depth.checked_sub(index as usize)?;
        while link.depth > depth {
            let jump = link.jump.filter(|&jump| self.links[jump].depth >= depth);
            link = &self.links[jump.or(link.binding.outer)?];
        }
        Some(link.binding)
    }

    /// Whether both bind the same values in the same order.
    pub(super) fn same(&self, a: Env, b: Env) -> bool {
        self.class(a) == self.class(b)
    }

    /// Whether `inner` is `outer(x := value)`.
    pub(super) fn extends(&self, inner: Env, outer: Env, value: &Value) -> bool {
        self.lookup(inner, 0)
            .is_some_and(|last| last.value == *value && self.same(last.outer, outer))
    }

    fn class(&self, env: Env) -> Env {
        env.map(|index| self.links[index].class)
    }
}
