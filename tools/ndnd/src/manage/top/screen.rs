//! What `ndnd top` draws.

use std::collections::VecDeque;

use ndnd_daemon::{FaceRates, Rates};
use ndnd_text::Period;
use ndnd_wire::mgmt::{CsStatus, FaceState};
use ratatui::Frame;
use ratatui::layout::Constraint::{self, Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, RenderDirection, Row, Sparkline, Table};

use crate::table::printable;

const READINGS_KEPT: usize = 1000;
/// A figure that is cut would be a wrong one, so below this nothing is drawn.
const NARROWEST: u16 = 60;
const ID_WIDTH: u16 = 7;
const PEER_WIDTH: u16 = 18;
/// With the gap before it.
const RATE_WIDTH: u16 = 9;

pub(super) struct Screen {
    interval: Period,
    latest: Option<(Rates, CsStatus)>,
    /// The newest first.
    lookups: VecDeque<u64>,
}

fn panel(title: String) -> Block<'static> {
    Block::new().borders(Borders::TOP).title(title.bold())
}

fn figure(text: impl Into<String>) -> Line<'static> {
    Line::from(text.into()).right_aligned()
}

fn brief_count(count: u64) -> String {
    if count < 10_000_000 { count.to_string() } else { Rates::brief(count as f64) }
}

/// `count` is how many rows there are, of which the area may hold fewer.
fn table_title(title: &str, count: usize, area: Rect) -> String {
    let room = usize::from(area.height.saturating_sub(2));
    if count > room { format!("{title}: {room} of {count} ") } else { format!("{title} ") }
}

fn draw_faces(frame: &mut Frame<'_>, area: Rect, faces: &[FaceRates]) {
    let titles = ["INT IN", "INT OUT", "DATA IN", "DATA OUT", "BIT IN", "BIT OUT", "NACK IN", "NACK OUT"];
    let pairs_that_fit = area.width.saturating_sub(ID_WIDTH + PEER_WIDTH) / (2 * RATE_WIDTH);
    let shown = titles.len().min(2 * usize::from(pairs_that_fit));
    let rows = faces.iter().map(|face| {
        let is_up = face.state == FaceState::Up;
        let peer = printable(if is_up { face.uri.clone() } else { format!("({}) {}", face.state, face.uri) });
        let rates = [face.interests, face.data, face.bits, face.nacks].concat();
        let rates = rates.into_iter().take(shown).map(|rate| figure(Rates::brief(rate)));
        let row = Row::new([figure(face.id.to_string()), peer.into()].into_iter().chain(rates));
        if is_up { row } else { row.red() }
    });
    let header = [figure("FACE"), "PEER".into()].into_iter().chain(titles[..shown].iter().map(|&title| figure(title)));
    let widths = [Length(ID_WIDTH), Fill(1)].into_iter().chain(vec![Length(RATE_WIDTH - 1); shown]);
    let title = table_title("Faces, per second", faces.len(), area);
    frame.render_widget(Table::new(rows, widths).header(Row::new(header).bold()).block(panel(title)), area);
}

fn draw_list(frame: &mut Frame<'_>, area: Rect, title: &str, header: &[&str], rows: Vec<Vec<String>>) {
    let row = |cells: Vec<String>| {
        Row::new(
            cells.into_iter().enumerate().map(|(at, cell)| if at == 0 { printable(cell).into() } else { figure(cell) }),
        )
    };
    let widths: Vec<Constraint> = std::iter::once(Fill(1)).chain(header[1..].iter().map(|_| Length(8))).collect();
    let block = panel(table_title(title, rows.len(), area));
    let header = row(header.iter().map(|title| title.to_string()).collect()).bold();
    frame.render_widget(Table::new(rows.into_iter().map(row), widths).header(header).block(block), area);
}

impl Screen {
    pub(super) fn new(interval: Period) -> Self {
        Self { interval, latest: None, lookups: VecDeque::new() }
    }

    pub(super) fn add(&mut self, rates: Rates, store: CsStatus) {
        self.lookups.push_front(rates.lookups.ceil() as u64);
        self.lookups.truncate(READINGS_KEPT);
        self.latest = Some((rates, store));
    }

    pub(super) fn draw(&self, frame: &mut Frame<'_>) {
        if frame.area().width < NARROWEST {
            return frame.render_widget(format!("top needs {NARROWEST} columns"), frame.area());
        }
        let [heading, store_area, faces, lists] =
            Layout::vertical([Length(1), Length(4), Fill(1), Fill(1)]).areas(frame.area());
        frame.render_widget(format!("ndnd top, every {}; q leaves", self.interval), heading);
        let Some((rates, store)) = &self.latest else { return };
        self.draw_store(frame, store_area, rates, store);
        draw_faces(frame, faces, &rates.faces);
        let [prefixes, drops] = Layout::horizontal([Fill(1), Fill(1)]).spacing(2).areas(lists);
        let loads =
            rates.prefixes.iter().map(|load| vec![load.prefix.to_string(), Rates::brief(load.interests as f64)]);
        draw_list(frame, prefixes, "Busiest prefixes", &["PREFIX", "INT/S"], loads.collect());
        let mut reasons: Vec<_> = rates.drops.iter().collect();
        reasons.sort_by(|(_, (one, _)), (_, (other, _))| other.total_cmp(one));
        let counts = reasons
            .into_iter()
            .map(|(reason, &(rate, total))| vec![reason.clone(), Rates::brief(rate), brief_count(total)]);
        draw_list(frame, drops, "Drops", &["REASON", "PER S", "IN ALL"], counts.collect());
    }

    fn draw_store(&self, frame: &mut Frame<'_>, area: Rect, rates: &Rates, store: &CsStatus) {
        let ratio = rates.hit_ratio.map_or("-".into(), |ratio| format!("{:.1}%", 100.0 * ratio));
        let lookups = Rates::brief(rates.lookups);
        let title =
            format!("Cache: hit ratio {ratio}, {lookups} lookups/s, {} of {} packets ", store.entries, store.capacity);
        let shown = self.lookups.iter().copied().take(area.width.into());
        frame.render_widget(
            Sparkline::default().data(shown).direction(RenderDirection::RightToLeft).block(panel(title)),
            area,
        );
    }
}
