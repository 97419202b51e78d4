//! Runs programs from a file to a file, and takes their time and memory.

use crate::Result;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// What one run took.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// In seconds.
    pub wall: f64,
    /// In seconds, of the programs and of the system on their behalf.
    pub processor: f64,
    /// The most resident bytes of any of the programs.
    pub memory: u64,
}

/// Programs that each read what the one before writes.
pub struct Pipeline {
    input: PathBuf,
    output: PathBuf,
    programs: Vec<(OsString, Vec<OsString>)>,
    variable: Option<(&'static str, &'static str)>,
}

impl Pipeline {
    /// One with no programs yet.
    pub fn new(input: impl Into<PathBuf>, output: PathBuf) -> Self {
        Pipeline { input: input.into(), output, programs: Vec::new(), variable: None }
    }

    /// Adds a program at the end.
    pub fn then(mut self, program: impl AsRef<OsStr>, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.programs.push((program.as_ref().into(), args.into_iter().map(|arg| arg.as_ref().into()).collect()));
        self
    }

    /// Sets a variable in the environment of each.
    pub fn with_variable(self, name: &'static str, value: &'static str) -> Self {
        Pipeline { variable: Some((name, value)), ..self }
    }

    /// The cost of the run that took the least processor time.
    pub fn least_of(&self, runs: usize) -> Result<Cost> {
        let costs = (0..runs).map(|_| self.run()).collect::<Result<Vec<_>>>()?;
        Ok(costs.into_iter().min_by(|a, b| a.processor.total_cmp(&b.processor)).unwrap_or_default())
    }

    fn run(&self) -> Result<Cost> {
        // Some file systems write a file out at once if it is truncated and filled again.
        let _ = std::fs::remove_file(&self.output);
        let (mut input, output) = (Stdio::from(File::open(&self.input)?), File::create(&self.output)?);
        let (mut children, mut cost, start) = (Vec::new(), Cost::default(), Instant::now());
        for (index, (program, args)) in self.programs.iter().enumerate() {
            let output = if index + 1 == self.programs.len() { output.try_clone()?.into() } else { Stdio::piped() };
            let child = Command::new(program).args(args).envs(self.variable).stdin(input).stdout(output).spawn();
            let mut child = child.map_err(|error| format!("cannot run {}: {error}", program.display()))?;
            input = child.stdout.take().map_or_else(Stdio::null, Stdio::from);
            children.push((program, child));
        }
        for (program, mut child) in children {
            let wait4::ResUse { status, rusage } = child.wait4()?;
            if !status.success() {
                return Err(format!("{} failed: {status}", program.display()).into());
            }
            cost.processor += (rusage.utime + rusage.stime).as_secs_f64();
            cost.memory = cost.memory.max(rusage.maxrss);
        }
        Ok(Cost { wall: start.elapsed().as_secs_f64(), ..cost })
    }
}

/// The median times and the peak memory of each. They take turns, so that a slow spell hits all alike.
pub fn race<const N: usize>(pipelines: [Pipeline; N]) -> Result<[Cost; N]> {
    let (mut rounds, start) = (Vec::new(), Instant::now());
    while start.elapsed() < Duration::from_secs(if rounds.len() < 3 { 20 } else { 1 }) {
        rounds.push(pipelines.iter().map(Pipeline::run).collect::<Result<Vec<_>>>()?);
    }
    Ok(std::array::from_fn(|index| {
        let median = |time: fn(&Cost) -> f64| {
            let mut times: Vec<_> = rounds.iter().map(|round| time(&round[index])).collect();
            times.sort_by(f64::total_cmp);
            times[times.len() / 2]
        };
        let memory = rounds.iter().map(|round| round[index].memory).max().unwrap_or(0);
        Cost { wall: median(|cost| cost.wall), processor: median(|cost| cost.processor), memory }
    }))
}
