//! Edge lists: a link to a row, as CSV or as networkx writes them. A node exists once a link names it.
//!
//! A header's titles and a dictionary's keys are attribute names, as in GML. Without either, a row is two nodes and
//! perhaps a value. That value's unit says what it is. A bare number is a weight between spaces, as networkx's
//! `write_weighted_edgelist` has it, and a delay in CSV; both are guesses, and are noted as doubts.

mod layout;
mod numbers;
mod python_dict;
mod rows;

use ndnd_text::{FileError, TextFile};
use petgraph::unionfind::UnionFind;

use self::layout::{Header, Layout};
use self::rows::{BadRow, Row, Rows, Separator};
use super::element::Element;
use super::graph::check_link_count;
use super::link_reader::{LinkReader, is_numeric};
use super::notes::{Notes, shortened};
use super::values::{Quantity, RateUnit, parse_delay, parse_rate_in, parse_weight};
use super::{Properties, Topology};

/// A fault within this many rows suggests that the file is no edge list at all.
const CONVINCING_ROWS: usize = 3;
const HEADER_ADVICE: &str = "a header such as `source,target,delay` names the columns";

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let Layout { separator, header } = Layout::of(file.text());
    let mut topology = Topology::default();
    if let Some(header) = &header {
        header.note_ignored_columns(topology.notes_mut());
    }
    let mut links = 0;
    let mut names_attributes = header.is_some();
    for row in Rows::new(file.text(), separator) {
        let row = row.map_err(|BadRow { line, problem }| file.error_on(line, problem))?;
        names_attributes |= row.dictionary.is_some();
        let mut added = match &header {
            // What stands above the header is a title, and files that were joined repeat the header.
            Some(header) if row.line <= header.line || row.cells == header.titles => continue,
            Some(header) => add_titled_link(&mut topology, &row, header, separator),
            None if links == 0 => add_first_link(&mut topology, &row, separator, file),
            None => add_untitled_link(&mut topology, &row, separator),
        };
        if !names_attributes && links < CONVINCING_ROWS {
            added = added.map_err(not_a_map);
        }
        links += 1;
        added.and(check_link_count(links)).map_err(|problem| file.error_on(row.line, problem))?;
    }
    if !names_attributes && is_scattered(&topology) {
        let problem = format!("most of its nodes have no path to each other; if it is a map, {HEADER_ADVICE}");
        return Err(FileError::new(file.path(), None, not_a_map(problem)));
    }
    Ok(topology)
}

/// Whether every connected part has fewer than half of the nodes, as when any two columns are taken for links.
fn is_scattered(topology: &Topology) -> bool {
    let nodes = topology.nodes().len();
    let mut parts = UnionFind::new(nodes);
    for link in topology.links() {
        parts.union(link.ends[0], link.ends[1]);
    }
    let mut sizes = vec![0; nodes];
    for part in parts.into_labeling() {
        sizes[part] += 1;
    }
    sizes.iter().max().is_some_and(|largest| 2 * largest < nodes)
}

fn not_a_map(problem: String) -> String {
    format!(
        "this is not GML, GraphML, Mini-NDN, ndnSIM, Rocketfuel, BRITE or SNDlib, and as an edge list it fails: \
         {problem}"
    )
}

fn add_first_link(topology: &mut Topology, row: &Row<'_>, separator: Separator, file: &TextFile) -> Result<(), String> {
    if layout::stands_alone(file.text(), separator, row) {
        let [one, other] = [&row.cells[0], &row.cells[1]].map(|cell| shortened(cell));
        return Err(format!("no other line names `{one}` or `{other}`, so this may be no link; {HEADER_ADVICE}"));
    }
    add_untitled_link(topology, row, separator)
}

fn find_ends(topology: &mut Topology, row: &Row<'_>, columns: [usize; 2]) -> Result<[usize; 2], String> {
    let [source, target] = columns.map(|column| row.cells.get(column).map_or("", String::as_str));
    if source.is_empty() || target.is_empty() {
        return Err("a link needs two nodes; remove a line that is no link, or start it with #".into());
    }
    Ok([topology.find_or_add_node(source)?, topology.find_or_add_node(target)?])
}

fn add_titled_link(
    topology: &mut Topology,
    row: &Row<'_>,
    header: &Header,
    separator: Separator,
) -> Result<(), String> {
    if row.cells.len() > header.titles.len() {
        let (found, titled) = (row.cells.len(), header.titles.len());
        return Err(format!("there are {found} columns, but {titled} titles; a value with a separator needs quotes"));
    }
    let ends = find_ends(topology, row, header.ends)?;
    let notes = topology.notes_mut();
    let mut edge = Element::edge(0);
    for &column in header.attributes.iter().take_while(|&&column| column < row.cells.len()) {
        let title = &header.titles[column];
        let cell = &row.cells[column];
        if numbers::is_missing(cell) {
            continue;
        }
        if is_numeric(title) {
            edge.set(title, &numbers::plain(cell, separator, notes)?, notes);
        } else {
            edge.set(title, cell, notes);
        }
    }
    let properties = named_properties(edge, row, notes)?;
    topology.add_link(ends, properties)
}

fn add_untitled_link(topology: &mut Topology, row: &Row<'_>, separator: Separator) -> Result<(), String> {
    let notes = topology.notes_mut();
    let properties = match (&row.cells[..], row.dictionary) {
        ([] | [_] | [_, _], _) => named_properties(Element::edge(0), row, notes)?,
        ([_, _, value], None) if numbers::is_missing(value) => Properties::default(),
        ([_, _, value], None) => untitled_properties(&numbers::plain(value, separator, notes)?, separator, notes)?,
        (_, Some(_)) => return Err("a node's name has spaces; write the list with delimiter=','".into()),
        (cells, None) => return Err(format!("there are {} columns, and {HEADER_ADVICE}", cells.len())),
    };
    let ends = find_ends(topology, row, [0, 1])?;
    topology.add_link(ends, properties)
}

/// Those of `edge`, and of the row's dictionary.
fn named_properties(mut edge: Element, row: &Row<'_>, notes: &mut Notes) -> Result<Properties, String> {
    if let Some(dictionary) = row.dictionary {
        for entry in python_dict::entries(dictionary)? {
            edge.set(entry.key, entry.value, notes);
        }
    }
    LinkReader::default().properties(&edge, notes)
}

fn untitled_properties(value: &str, separator: Separator, notes: &mut Notes) -> Result<Properties, String> {
    let Some(Quantity { unit, .. }) = Quantity::parse(value) else {
        return Err(format!("`{}` is not a number, and {HEADER_ADVICE}", shortened(value)));
    };
    let mut properties = Properties::default();
    if RateUnit::named(unit).is_some() {
        properties.rate = parse_rate_in(RateUnit::MEGABIT, value)?;
        notes.read_as("column 3", "the rate");
    } else if !unit.is_empty() {
        properties.delay = Some(parse_delay(value)?);
        notes.read_as("column 3", "the delay");
    } else if separator == Separator::Blanks {
        properties.weight = Some(parse_weight(value)?);
        note_guess("the routing metric", notes);
    } else {
        properties.delay = Some(parse_delay(value)?);
        note_guess("the delay in ms", notes);
    }
    Ok(properties)
}

fn note_guess(meaning: &str, notes: &mut Notes) {
    notes.read_as("column 3", meaning);
    notes.doubt(format!(
        "the map's third column is taken as {meaning}, which is a guess; add a header with the titles `source`, \
         `target`, and `delay` or `metric`"
    ));
}
