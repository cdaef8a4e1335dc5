//! Paths and cycles in a directed graph.

pub struct Digraph {
    successors: Vec<Vec<usize>>,
}

impl Digraph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut successors = vec![Vec::new(); nodes];
        edges.into_iter().for_each(|(from, to)| successors[from].push(to));
        Self { successors }
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.successors.iter().enumerate())
            .flat_map(|(from, successors)| successors.iter().map(move |&to| (from, to)))
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.successors.len(), self.edges().map(|(from, to)| (to, from)))
    }

    /// Whether each node is one of `starts` or lies on a path from one.
    pub fn reached_from(&self, starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut seen = vec![false; self.successors.len()];
        starts.into_iter().for_each(|start| self.search(start, &mut seen, |_| {}));
        seen
    }

    /// The same along edges in either direction, through the `open` nodes alone.
    pub fn joined_to(&self, starts: impl IntoIterator<Item = usize>, open: &[bool]) -> Vec<bool> {
        let edges = self.edges().filter(|&(from, to)| open[from] && open[to]);
        let both_ways = edges.flat_map(|(from, to)| [(from, to), (to, from)]);
        Self::new(open.len(), both_ways).reached_from(starts)
    }

    /// The nodes in an order that every edge follows, except some that close a cycle.
    pub fn downstream_order(&self) -> Vec<usize> {
        let mut seen = vec![false; self.successors.len()];
        let mut order = Vec::with_capacity(seen.len());
        (0..seen.len()).for_each(|start| self.search(start, &mut seen, |node| order.push(node)));
        order.reverse();
        order
    }

    /// For each node, the number of its strongly connected component. The numbers start at 0
    /// and never fall along an edge.
    pub fn components(&self) -> Vec<usize> {
        let reversed = self.reversed();
        let mut seen = vec![false; self.successors.len()];
        let mut labels = vec![0; seen.len()];
        let mut label = 0;
        for start in self.downstream_order() {
            if !seen[start] {
                reversed.search(start, &mut seen, |node| labels[node] = label);
                label += 1;
            }
        }
        labels
    }

    /// The nodes of each strongly connected component, upstream components first.
    pub fn blocks(&self) -> Vec<Vec<usize>> {
        let labels = self.components();
        let mut blocks = vec![Vec::new(); labels.iter().max().map_or(0, |last| last + 1)];
        labels.iter().enumerate().for_each(|(node, &label)| blocks[label].push(node));
        blocks
    }

    /// Searches depth first, reporting each node once all that it leads to are seen.
    fn search(&self, start: usize, seen: &mut [bool], mut finish: impl FnMut(usize)) {
        if std::mem::replace(&mut seen[start], true) {
            return;
        }
        let mut path = vec![(start, self.successors[start].iter())];
        while let Some((node, successors)) = path.last_mut() {
            if let Some(&next) = successors.find(|&&next| !seen[next]) {
                seen[next] = true;
                path.push((next, self.successors[next].iter()));
            } else {
                finish(*node);
                path.pop();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_upstream_first() {
        let graph = Digraph::new(5, [(0, 1), (1, 0), (4, 3), (3, 4), (3, 0), (1, 2)]);
        assert_eq!(graph.blocks(), [vec![3, 4], vec![0, 1], vec![2]]);
        assert_eq!(graph.reached_from([1]), [true, true, true, false, false]);
    }
}
