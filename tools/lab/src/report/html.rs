//! The report: one page with nothing to fetch. Its only script plays the map, and the page reads well without it.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use html_escape::encode_safe;
use ndnd_wire::sha256;

use super::figure::Section;
use super::findings::{self, Finding, MAX_PLACES};
use super::map::DrawnMaps;
use super::ranking::Verdict;
use super::runs::Scopes;
use super::summary::Summary;
use crate::chart::format_to_margin;
use crate::measures::{MEASURES, Measure};
use crate::scenario::Study;

const STYLE: &str = include_str!("page.css");
const PLAYER: &str = include_str!("player.js");
const MAX_SETTINGS: usize = 200;

pub(super) struct Page<'a> {
    pub(super) study: &'a Study,
    /// How many runs there are, and where and on what they ran.
    pub(super) overview: String,
    pub(super) warnings: &'a [String],
    pub(super) scopes: &'a Scopes,
    pub(super) findings: &'a [Finding],
    pub(super) maps: &'a DrawnMaps,
    pub(super) sections: &'a [Section],
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", encode_safe(text))
}

fn notes(texts: &[String]) -> String {
    texts.iter().map(|text| format!("<p class=\"note\">{}</p>\n", encode_safe(text))).collect()
}

fn table(header: &[impl AsRef<str>], rows: &[Vec<String>]) -> String {
    let header: String = header.iter().map(|title| element("th", title.as_ref())).collect();
    let row = |cells: &Vec<String>| {
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| element("td", cell)).collect::<String>())
    };
    let rows: String = rows.iter().map(row).collect();
    format!("<div class=\"wide\"><table><thead><tr>{header}</tr></thead><tbody>\n{rows}</tbody></table></div>\n")
}

fn places_table(finding: &Finding) -> String {
    let ranking = &finding.overall;
    let places = &ranking.places()[..ranking.places().len().min(MAX_PLACES)];
    let mut rows = Vec::new();
    for (at, place) in places.iter().enumerate() {
        let beaten = (at + 1..places.len()).filter(|&behind| ranking.verdict(at, behind) == Verdict::Clear);
        let beaten: Vec<&str> = beaten.map(|behind| places[behind].name.as_str()).collect();
        let beaten = match beaten.len() {
            0 => "-".into(),
            count if count > 1 && count == places.len() - at - 1 => "all below".into(),
            _ => beaten.join(", "),
        };
        let lead =
            if at + 1 < ranking.places().len() { format_to_margin(ranking.lead(at, at + 1)) } else { "-".into() };
        rows.push(vec![place.name.clone(), format_to_margin(place.estimate), lead, beaten]);
    }
    table(&[finding.key.as_str(), finding.measure.label(), "lead over the next", "clearly ahead of"], &rows)
}

fn finding_box(finding: &Finding) -> String {
    let caveat = finding.caveat.as_ref().map_or(String::new(), |caveat| format!(" But this is {caveat}."));
    let sentence = finding.sentence() + &caveat;
    let mut html =
        format!("<div>{}{}{}", element("h3", &finding.subject), element("p", &sentence), places_table(finding));
    if !finding.by_setting.is_empty() {
        let settings = finding.by_setting.iter().take(MAX_SETTINGS);
        let rows: Vec<Vec<String>> =
            settings.map(|(setting, ranking)| vec![setting.clone(), ranking.chain(MAX_PLACES)]).collect();
        let summary = if rows.len() < finding.by_setting.len() {
            format!("The order in the first {MAX_SETTINGS} settings")
        } else {
            "The order in each setting".into()
        };
        html +=
            &format!("<details>{}{}</details>", element("summary", &summary), table(&["setting", "best first"], &rows));
    }
    html + "</div>\n"
}

fn figures_section(section: &Section) -> String {
    if section.figures.is_empty() && section.notes.is_empty() {
        return String::new();
    }
    let mut html = element("h2", &section.heading) + &notes(&section.notes) + "<div class=\"figures\">\n";
    for figure in &section.figures {
        let caption = element("figcaption", &format!("charts/{}.pdf", figure.file));
        let id = encode_safe(&figure.file);
        let class = if figure.starts_a_row { " class=\"first\"" } else { "" };
        html += &format!("<figure id=\"{id}\"{class}>{}{caption}</figure>\n", figure.drawing.to_svg());
    }
    html + "</div>\n"
}

impl Page<'_> {
    pub(super) fn to_html(&self) -> String {
        let title = encode_safe(self.study.title());
        let player_digest = BASE64_STANDARD.encode(sha256(PLAYER.as_bytes()));
        let policy = format!("default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{player_digest}'");
        let mut html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\
             <title>{title}</title><style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        );
        html += &self.warning_box();
        html += &self.findings_section();
        html.extend(self.sections.iter().map(figures_section));
        html += &self.map_section();
        html += &self.summary_section();
        html += &self.scenario_section();
        html + "</body></html>\n"
    }

    fn warning_box(&self) -> String {
        if self.warnings.is_empty() {
            return String::new();
        }
        let items: String = self.warnings.iter().map(|warning| element("li", &format!("warning: {warning}"))).collect();
        format!("<section id=\"warnings\"><b>These figures may be wrong.</b><ul>{items}</ul></section>\n")
    }

    /// For a study that has no ranking.
    fn main_figures(&self) -> String {
        let [outcome] = &self.scopes.whole.outcomes[..] else {
            return "There is no ranking: the points have the same hit ratio, delay and losses, or too few have run."
                .into();
        };
        let figure = |key: &str| {
            let index = Measure::index(key);
            Some(format!("{} {}", MEASURES[index].label(), format_to_margin(outcome.estimates[index]?)))
        };
        let figures: Vec<String> = ["hit_ratio", "delay_ms", "failed"].into_iter().filter_map(figure).collect();
        format!("One point was run, so there is nothing to rank. It has: {}.", figures.join("; "))
    }

    fn findings_section(&self) -> String {
        let mut html = element("h2", "What was found");
        match findings::key_to(self.findings) {
            Some(key) => {
                let boxes: String = self.findings.iter().map(finding_box).collect();
                html += &format!("<div class=\"findings\">\n{boxes}</div>\n");
                html += &notes(&[format!(
                    "Orders are {key}. A lead is the mean of the differences seed by seed. Each pair is tested alone, so \
                     among many, one in twenty that do not differ will seem to."
                )]);
            }
            None => html += &element("p", &self.main_figures()),
        }
        let method =
            "Warm-up is left out. Bars and ± are 95% intervals over the repetitions. Energy is modelled, not measured.";
        html + &notes(&[format!("{} {method}", self.overview)]) + &notes(&self.study.traces_read())
    }

    fn map_section(&self) -> String {
        let mut html = element("h2", "The network") + &notes(&self.maps.notes);
        let Some(first_run) = &self.maps.first_run else { return html };
        html += "<div id=\"controls\" hidden><select id=\"run\" aria-label=\"run\"></select><button id=\"play\">Play</button>\
                 <input id=\"time\" type=\"range\" min=\"0\" value=\"0\" aria-label=\"time\"><span id=\"moment\"></span></div>\n";
        html += &format!("<p id=\"first-run\">The whole run with {}</p>\n", encode_safe(first_run));
        for (index, drawing) in self.maps.drawings.iter().enumerate() {
            let attribute = if index == 0 { "id=\"topology\"" } else { "hidden" };
            html += &format!("<figure class=\"map\" {attribute}>{}</figure>\n", drawing.to_svg());
        }
        // Nothing in a label can then end the element.
        let data = self.maps.data.replace('<', "\\u003c");
        html + &format!(
            "<script id=\"map-data\" type=\"application/json\">{data}</script>\n<script>{PLAYER}</script>\n"
        )
    }

    fn scenario_section(&self) -> String {
        let mut html = element("h2", "The scenario") + &notes(&["The file scenario.toml has the defaults too.".into()]);
        html += &element("pre", &self.study.as_written());
        for file in self.study.input_files() {
            if let Some(text) = &file.text {
                html += &format!("<details>{}{}</details>\n", element("summary", &file.name), element("pre", text));
            }
        }
        html
    }

    fn summary_section(&self) -> String {
        let keys: Vec<&str> =
            MEASURES.iter().filter(|measure| measure.is_shown_for(self.study)).map(|measure| measure.key).collect();
        let Summary { header, rows } = Summary::new(self.study, self.scopes, &keys);
        let shares = "hit_ratio is a share of segments, byte_hit_ratio of bytes, and request_hit_ratio of requests. The \
                      table is also in summary.csv, and its main columns in summary.tex.";
        element("h2", "Summary") + &notes(&[shares.into()]) + &table(&header, &rows)
    }
}
