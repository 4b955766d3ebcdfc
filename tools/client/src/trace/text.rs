//! Reads a trace that is text: the sample decides between a log and a table, and then every line must fit.

use std::io::Read;

use super::collector::Collector;
use super::format::{Kind, TraceFormat};
use super::lines::{Line, Lines, Sample};
use super::log::{Log, LogReader};
use super::problem::Problem;
use super::reading::{Layout, LeftOut};
use super::table::Table;

pub(super) fn read(
    text: impl Read,
    format: &TraceFormat,
    forced: Option<Kind>,
    collector: &mut Collector,
) -> Result<Layout, Problem> {
    let mut lines = Lines::new(text);
    let sample = lines.sample()?;
    let log = match forced {
        Some(kind) => Log::of_kind(kind),
        None => Log::recognise(&sample),
    };
    let layout = match log {
        None => read_table(sample, &mut lines, format, forced, collector)?,
        Some(log) if forced.is_none() && is_meant_as_table(log, &sample, format) => {
            if sample.lines.iter().any(|line| log.leaves_out(&line.text)) {
                collector.warn(format!(
                    "every row counts as a request, writes and errors too; to leave those out, give the trace format \
                     `{}`, with no header and no named column",
                    log.layout().kind.name()
                ));
            }
            let kind = if log == Log::Twitter { Kind::Csv } else { Kind::Spaces };
            read_table(sample, &mut lines, format, Some(kind), collector)?
        }
        Some(log) => {
            format.refuse_columns(log.layout().kind)?;
            let mut reader = LogReader::new(log);
            for line in all_lines(sample, &mut lines) {
                let Line { number, text } = line?;
                reader.read_line(&text, collector).map_err(|message| Problem::on_line(number, message))?;
            }
            reader.finish(collector)
        }
    };
    collector.leave_out_lines(LeftOut::Comment, lines.comments());
    Ok(layout)
}

/// To name a column, or to put a header above Twitter's, is to ask for a plain table.
fn is_meant_as_table(log: Log, sample: &Sample, format: &TraceFormat) -> bool {
    let is_header = |line: &Line| !log.fits(&line.text) && !line.text.starts_with(|c: char| c.is_ascii_digit());
    let has_header = log == Log::Twitter && sample.lines.first().is_some_and(is_header);
    has_header || format.names_columns()
}

fn read_table(
    sample: Sample,
    rest: &mut Lines<impl Read>,
    format: &TraceFormat,
    forced: Option<Kind>,
    collector: &mut Collector,
) -> Result<Layout, Problem> {
    let Some(first_line) = sample.lines.first() else { return Ok(Layout::default()) };
    let table = Table::find(&sample, format, forced, collector);
    let table = table.map_err(|message| Problem::on_line(first_line.number, message))?;
    table.read(all_lines(sample, rest), collector)
}

fn all_lines(sample: Sample, rest: &mut Lines<impl Read>) -> impl Iterator<Item = Result<Line, Problem>> {
    let rest = std::iter::from_fn(|| rest.next_with_content().transpose());
    sample.lines.into_iter().map(Ok).chain(rest)
}
