//! Times contestants side by side, and prints their speeds and their ratios to the first.

use crate::Result;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// Does the job once, and returns a number that depends on all of it.
pub type Contestant<'a> = &'a mut dyn FnMut() -> Result<usize>;

/// The seconds that each contestant takes in each round. They take turns, so that a slow spell hits all alike.
fn race(contestants: &mut [Contestant<'_>]) -> Result<Vec<Vec<f64>>> {
    let (mut rounds, begun) = (Vec::new(), Instant::now());
    while rounds.len() < 9 || begun.elapsed() < Duration::from_millis(700) {
        let mut time = |contestant: &mut Contestant<'_>| {
            // The first run warms the caches that the one before has used.
            black_box(contestant()?);
            let start = Instant::now();
            black_box(contestant()?);
            Ok(start.elapsed().as_secs_f64())
        };
        rounds.push(contestants.iter_mut().map(&mut time).collect::<Result<_>>()?);
    }
    Ok(rounds)
}

/// The median seconds that each contestant takes.
pub fn seconds(contestants: &mut [Contestant<'_>]) -> Result<Vec<f64>> {
    let rounds = race(contestants)?;
    Ok((0..contestants.len()).map(|column| median(rounds.iter().map(|round| round[column]))).collect())
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A table whose first column is the peer.
pub struct Table {
    ratios: Vec<Vec<f64>>,
    peers: usize,
}

impl Table {
    /// Prints the heading.
    pub fn new(title: &str, columns: &[&str]) -> Self {
        println!(
            "\n{title}\n{:<12}{}",
            "MB/s",
            columns.iter().map(|column| format!("{column:>18}")).collect::<String>()
        );
        Table { ratios: Vec::new(), peers: 1 }
    }

    /// Makes the first columns all peers. In each row the ratios are to the fastest of them.
    #[must_use]
    pub fn against_the_faster_of(self, peers: usize) -> Self {
        Table { peers, ..self }
    }

    /// Races the contestants on `size` bytes of source XML, and prints the row.
    pub fn row(&mut self, name: &str, size: usize, contestants: &mut [Contestant<'_>]) -> Result {
        let (rounds, columns) = (race(contestants)?, 0..contestants.len());
        let speeds: Vec<_> = columns
            .clone()
            .map(|column| size as f64 / 1e6 / median(rounds.iter().map(|round| round[column])))
            .collect();
        let peer = (0..self.peers).max_by(|&a, &b| speeds[a].total_cmp(&speeds[b])).unwrap_or(0);
        let ratios: Vec<_> =
            columns.map(|column| median(rounds.iter().map(|round| round[peer] / round[column]))).collect();
        let cells = speeds
            .iter()
            .zip(&ratios)
            .map(|(speed, ratio)| format!("{speed:>10.*} {ratio:>6.2}x", usize::from(*speed < 100.0)));
        println!("{name:<12}{}", cells.collect::<String>());
        self.ratios.push(ratios);
        Ok(())
    }

    /// Prints the geometric mean of each column's ratios.
    pub fn finish(self) {
        let mean = |column: usize| {
            (self.ratios.iter().map(|row| row[column].ln()).sum::<f64>() / self.ratios.len() as f64).exp()
        };
        let cells = (0..self.ratios.first().map_or(0, Vec::len)).map(|column| format!("{:>17.2}x", mean(column)));
        println!("{:<12}{}", "mean", cells.collect::<String>());
    }
}
