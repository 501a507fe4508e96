//! The picture in docs/performance.md.

/// Rows of a name, microseconds and a speed ratio, as bars of the ratio.
pub(crate) fn bars(rows: &[(&str, f64, f64)]) -> String {
    let fastest = rows.iter().map(|row| row.2).fold(1.0, f64::max);
    let bars = rows.iter().zip(0..).map(|((name, micros, ratio), row)| {
        let (y, width) = (44 + 28 * row, 330.0 * ratio / fastest);
        let (text_y, label_x) = (y + 15, 256.0 + width);
        let colour = if name.starts_with("baeks") { "#1f6fb2" } else { "#9aa3ab" };
        format!(
            r#"<text x="240" y="{text_y}" text-anchor="end">{name}</text>
<rect x="250" y="{y}" width="{width:.0}" height="20" fill="{colour}"/>
<text x="{label_x:.0}" y="{text_y}">{ratio:.1}× ({micros:.0} µs)</text>
"#
        )
    });
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="24" font-weight="bold">Speed of one ten-pairing Test on one core, against blst_miller_loop_n</text>
{}</svg>
"#,
        56 + 28 * rows.len(),
        bars.collect::<String>()
    )
}
