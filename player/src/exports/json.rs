//! The replies that `decoder.js` gets, as JSON. That module documents each of their fields.

use crate::container::{Header, Progress, Ratio, Scan};
use crate::gop::Gop;
use crate::index::{Below, Curve, Node, Row, Summary};
use std::fmt::Display;

/// Writes a JSON object. Each value must display as JSON, as numbers and booleans do.
macro_rules! object {
    ($($name:ident: $value:expr),* $(,)?) => {
        format!("{{{}}}", [$(field(stringify!($name), &$value)),*].join(","))
    };
}

fn field(name: &str, value: &dyn Display) -> String {
    format!("\"{name}\":{value}")
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
}

fn or_null(value: Option<impl Display>) -> String {
    value.map_or("null".into(), |value| value.to_string())
}

/// A string that needs no escapes.
fn text(plain: &str) -> String {
    format!("\"{plain}\"")
}

fn ratio(ratio: Ratio) -> String {
    list([ratio.numerator, ratio.denominator])
}

fn curve(curve: &Curve) -> String {
    object! {
        slopes: list(curve.knots.iter().map(|knot| knot.0)),
        sizes: list(curve.knots.iter().map(|knot| knot.1)),
    }
}

/// The number of bytes that are needed, or else what `ready` writes.
pub fn progress<T>(progress: &Progress<T>, ready: fn(&T) -> String) -> String {
    match progress {
        Progress::Needs(bytes) => bytes.to_string(),
        Progress::Ready(value) => ready(value),
    }
}

pub fn header(header: &Header) -> String {
    let properties = &header.properties;
    let planes = header.sizes.iter().map(|size| object!(width: size.width, height: size.height));
    let name = |names: &[&str], number: u8| text(names[usize::from(number)]);
    object! {
        envelopeBytes: header.envelope_bytes,
        width: header.sizes[0].width,
        height: header.sizes[0].height,
        chroma: name(&["grey", "420", "422", "444"], header.chroma),
        depth: header.depth,
        planes: list(planes),
        rate: ratio(header.rate),
        frames: or_null(header.frames),
        halvings: header.halvings,
        outOfStep: header.out_of_step,
        origin: or_null(header.origin.map(ratio)),
        indexed: header.indexed,
        pixelAspect: or_null(properties.pixel_aspect.map(ratio)),
        tick: or_null(properties.tick.map(ratio)),
        siting: name(&["centre", "left", "top left"], properties.siting),
        range: name(&["unspecified", "limited", "full"], properties.range),
        matrix: properties.matrix,
        primaries: properties.primaries,
        transfer: properties.transfer,
        fieldOrder: name(&["progressive", "top first", "bottom first"], properties.field_order),
        rotation: 90 * u32::from(properties.quarter_turns),
        mirrored: properties.mirrored,
    }
}

fn row(row: &Row, of_gop: Option<&Curve>, child: Option<&Node>, end_time: Option<f64>) -> String {
    object! {
        first: row.first,
        count: row.count,
        time: row.time,
        endTime: or_null(end_time),
        start: row.bytes.start,
        end: row.bytes.end,
        curve: or_null(of_gop.map(curve)),
        child: or_null(child.map(|node| object! {
            start: node.bytes.start,
            end: node.bytes.end,
            height: node.height,
            clock: node.clock,
            tick: node.tick,
        })),
    }
}

pub fn rows(rows: &[(Row, Below)]) -> String {
    list(rows.iter().map(|(own, below)| match below {
        Below::Gop(curve) => row(own, Some(curve), None, None),
        Below::Child(child) => row(own, None, Some(child), None),
    }))
}

pub fn summary(summary: &Summary) -> String {
    object! {
        gops: summary.gops,
        layerBytes: list(&summary.layer_bytes),
        totalCurve: curve(&summary.total_curve),
        rootStart: summary.root.bytes.start,
        gopStart: summary.root.gop_bytes.start,
        streamBytes: summary.root.gop_bytes.end,
        rows: rows(&summary.rows),
    }
}

pub fn scan(scan: &Scan) -> String {
    let rows =
        scan.gops.iter().map(|gop| row(&gop.row, Some(&gop.curve), None, Some(gop.end_time)));
    let curves: Vec<&Curve> = scan.gops.iter().map(|gop| &gop.curve).collect();
    let notice = "The video is damaged: some of its frames, or some of their detail, are lost.";
    object! {
        rows: list(rows),
        totalCurve: curve(&Curve::total(&curves)),
        damage: or_null(scan.is_damaged.then(|| text(notice))),
    }
}

pub fn gop(gop: &Gop) -> String {
    let frames = gop.frames.iter().map(|frame| object!(number: frame.number, time: frame.time));
    let (first, last) = (gop.numbers.start, gop.numbers.end - 1);
    let notice = format!("The video is damaged: frames {first} to {last} have lost some detail.");
    object! {
        first: first,
        count: gop.numbers.len(),
        frames: list(frames),
        endTime: gop.end_time,
        damage: or_null(gop.is_damaged.then(|| text(&notice))),
    }
}
