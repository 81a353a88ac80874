//! Environments, numbered so that comparing two or finding a variable does not walk them.

use std::collections::HashMap;
use std::hash::Hash;

use tabulam_core::Value;
use tabulam_syntax::Name;

use crate::Flaw;

/// An environment or typing context: the index of its innermost binding, or `None` if it is empty.
pub type Env = Option<usize>;

/// `outer(name := value)`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binding<V = Value> {
    /// The rest of the environment.
    pub outer: Env,
    /// The variable's name, which only guides printing.
    pub name: Name,
    /// Its value, set or type.
    pub value: V,
}

impl<V> Binding<V> {
    /// The bindings of `env` among `bindings`, outermost first.
    pub fn all_in(bindings: &[Binding<V>], env: Env) -> Vec<&Binding<V>> {
        let binding = |env: Env| bindings.get(env?);
        let outward = std::iter::successors(binding(env), |inner| binding(inner.outer));
        // No environment is longer, and so a cycle cannot hold us.
        let mut found: Vec<_> = outward.take(bindings.len()).collect();
        found.reverse();
        found
    }
}

/// The bindings of a derivation. Every [`Env`] given to a method but [`Envs::depth`] must be valid.
pub struct Envs<'a, V = Value> {
    links: Vec<Link<'a, V>>,
    /// The first binding that adds this value to this class of environments.
    classes: HashMap<(Env, &'a V), usize>,
}

struct Link<'a, V> {
    binding: &'a Binding<V>,
    depth: usize,
    /// The same for all environments that hold the same values.
    class: usize,
    /// An environment further out, spaced as in a skew-binary list.
    jump: Env,
}

impl<V> Default for Envs<'_, V> {
    fn default() -> Self {
        Envs { links: Vec::new(), classes: HashMap::new() }
    }
}

impl<'a, V: Eq + Hash> Envs<'a, V> {
    /// Adds the next binding, which may refer only to earlier ones.
    pub fn push(&mut self, binding: &'a Binding<V>) -> Result<(), Flaw> {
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
    pub fn depth(&self, env: Env) -> Result<usize, Flaw> {
        let Some(index) = env else { return Ok(0) };
        self.links.get(index).map(|link| link.depth).ok_or(Flaw::LaterBinding(index))
    }

    /// The binding of the variable with this de Bruijn index.
    pub fn lookup(&self, env: Env, index: u32) -> Option<&'a Binding<V>> {
        let mut link = &self.links[env?];
        let depth = link.depth.checked_sub(index as usize)?;
        while link.depth > depth {
            let jump = link.jump.filter(|&jump| self.links[jump].depth >= depth);
            link = &self.links[jump.or(link.binding.outer)?];
        }
        Some(link.binding)
    }

    /// Whether both bind the same values in the same order.
    pub(crate) fn same(&self, a: Env, b: Env) -> bool {
        self.class(a) == self.class(b)
    }

    /// Whether `inner` is `outer(x := value)`.
    pub(crate) fn extends(&self, inner: Env, outer: Env, value: &V) -> bool {
        self.lookup(inner, 0)
            .is_some_and(|last| last.value == *value && self.same(last.outer, outer))
    }

    fn class(&self, env: Env) -> Env {
        env.map(|index| self.links[index].class)
    }
}
