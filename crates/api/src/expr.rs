//! A boolean tree: of keywords on the client, of trapdoors on the server.

/// A boolean formula over leaves of type `L`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub enum Expr<L> {
    /// One keyword or trapdoor.
    Leaf(L),
    /// All of these.
    And(Vec<Self>),
    /// Any of these.
    Or(Vec<Self>),
    /// The opposite of this.
    Not(Box<Self>),
}

impl<L> Expr<L> {
    fn children(&self) -> &[Self] {
        match self {
            Self::Leaf(_) => &[],
            Self::And(children) | Self::Or(children) => children,
            Self::Not(child) => std::slice::from_ref(child),
        }
    }

    /// The formula's value, given each leaf's.
    pub fn holds(&self, leaf: &impl Fn(&L) -> bool) -> bool {
        match self {
            Self::Leaf(value) => leaf(value),
            Self::And(children) => children.iter().all(|child| child.holds(leaf)),
            Self::Or(children) => children.iter().any(|child| child.holds(leaf)),
            Self::Not(child) => !child.holds(leaf),
        }
    }

    /// The same shape with other leaves, visited left to right.
    pub fn map<'a, M>(&'a self, leaf: &mut impl FnMut(&'a L) -> M) -> Expr<M> {
        let mut all = |children: &'a [Self]| children.iter().map(|c| c.map(leaf)).collect();
        match self {
            Self::And(children) => Expr::And(all(children)),
            Self::Or(children) => Expr::Or(all(children)),
            Self::Not(child) => Expr::Not(Box::new(child.map(leaf))),
            Self::Leaf(value) => Expr::Leaf(leaf(value)),
        }
    }

    /// The leaves, left to right.
    pub fn leaves(&self) -> Vec<&L> {
        let mut leaves = Vec::new();
        self.map(&mut |leaf| leaves.push(leaf));
        leaves
    }

    /// The most operators above any leaf.
    pub fn depth(&self) -> usize {
        let below = self.children().iter().map(|child| child.depth() + 1);
        below.max().unwrap_or(0)
    }

    /// Whether every leaf is negated, so that nothing is asked for.
    pub fn only_excludes(&self) -> bool {
        self.signed_leaves(true).is_empty()
    }

    /// The leaves under an even number of negations if `wanted`, and else those under an odd number.
    pub fn signed_leaves(&self, wanted: bool) -> Vec<&L> {
        match self {
            Self::Leaf(leaf) => wanted.then_some(leaf).into_iter().collect(),
            Self::Not(child) => child.signed_leaves(!wanted),
            _ => self.children().iter().flat_map(|child| child.signed_leaves(wanted)).collect(),
        }
    }

    /// One or more `parts` under an operator. One stands alone.
    pub fn joined(mut parts: Vec<Self>, join: fn(Vec<Self>) -> Self) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { join(parts) }
    }
}
