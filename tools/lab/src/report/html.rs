//! The report: one page with no scripts and nothing to fetch.

use html_escape::encode_safe;

use super::charts::Figure;
use super::runs::Repetitions;
use super::summary::Summary;
use crate::measures::MEASURES;
use crate::scenario::Study;

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:1500px;margin:2em auto;padding:0 1em}\
h2{margin-top:1.6em;border-bottom:1px solid #d5dbe1}\
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,560px),1fr));gap:1em}\
figure{margin:0}figure svg{width:100%;height:auto}#topology{grid-column:1/-1;max-width:1100px}\
#warnings{background:#fff4d6;border-left:4px solid #c77700;padding:.6em 1em}#warnings ul{margin:.3em 0}\
.wide{overflow-x:auto}table{border-collapse:collapse;font-size:13px;font-variant-numeric:tabular-nums}\
th,td{padding:.2em .6em;text-align:right;white-space:nowrap}tbody tr:nth-child(odd){background:#f1f4f7}";

fn row(tag: &str, cells: &[String]) -> String {
    let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", encode_safe(cell))).collect();
    format!("<tr>{cells}</tr>")
}

fn warning_box(warnings: &[String]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    let items: String = warnings.iter().map(|warning| format!("<li>warning: {}</li>", encode_safe(warning))).collect();
    format!("<section id=\"warnings\"><b>These figures may be wrong.</b><ul>{items}</ul></section>\n")
}

pub(super) fn page(
    study: &Study,
    points: &[Repetitions<'_>],
    warnings: &[String],
    figures: &[Figure],
    backend: &str,
) -> String {
    let keys: Vec<&str> =
        MEASURES.iter().filter(|measure| measure.is_shown_for(study)).map(|measure| measure.key).collect();
    let Summary { header, rows } = Summary::new(study, points, &keys);
    let plan = study.plan(0);
    let title = encode_safe(study.title());
    let finished: usize = points.iter().map(|repetitions| repetitions.runs.len()).sum();
    let planned = study.runs().len();
    let warning_box = warning_box(warnings);
    let traces: String = study.traces_read().iter().map(|line| format!("<p>{}</p>\n", encode_safe(line))).collect();
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>{title}</title><style>{STYLE}</style></head>\n<body><h1>{title}</h1>{warning_box}\
         <p>{finished} of {planned} runs on <b>{backend}</b>, with {} nodes and {} links. Warm-up is left out. \
         Bars and ± are 95% intervals over the repetitions. Energy is modelled, not measured. \
         hit_ratio is a share of segments, byte_hit_ratio of bytes, and request_hit_ratio of requests.</p>\n{traces}\
         <h2>Summary</h2><div class=\"wide\"><table><thead>{}</thead><tbody>{}</tbody></table></div>\n",
        plan.nodes.len(),
        plan.links.len(),
        row("th", &header),
        rows.iter().map(|cells| row("td", cells)).collect::<String>(),
    );
    for section in figures.chunk_by(|a, b| a.section == b.section) {
        page += &format!("<h2>{}</h2><div class=\"figures\">\n", section[0].section);
        for figure in section {
            page += &format!("<figure id=\"{}\">{}</figure>\n", figure.file, figure.svg);
        }
        page += "</div>\n";
    }
    page + "</body></html>\n"
}
