const LIGHT = `color-scheme:light;--page:#f6f7f9;--card:#fff;--ink:#1b2330;--soft:#5a6575;--rule:#e2e6ec;--warn:#fff6e2;
--c0:#2a6fd6;--c1:#e0701a;--c2:#1d9a6c;--c3:#d2406a;--c4:#8659d1;--c5:#139fb8;--c6:#a88a0a;--c7:#8c5a3c;--c8:#dd79cf;
--c9:#66758a;--q0:#46237e;--q1:#2f6db0;--q2:#1ba392;--q3:#8dbf2e;--q4:#f2a11c`;

const DARK = `color-scheme:dark;--page:#11151b;--card:#1a2029;--ink:#e5eaf1;--soft:#9ca8b8;--rule:#2d3643;--warn:#33290f;
--c0:#5c9bf5;--c1:#f5964a;--c2:#3fc793;--c3:#f2739a;--c4:#ad8cf0;--c5:#4ccbe0;--c6:#d9bd3f;--c7:#c2906f;--c8:#f0b0e6;
--c9:#96a4b8;--q0:#9466e0;--q1:#4a8fe0;--q2:#25bfab;--q3:#a5d63f;--q4:#ffb53d`;

export const STYLE = `
:root{${LIGHT}}
@media screen and (prefers-color-scheme:dark){:root{${DARK}}}
*{box-sizing:border-box;print-color-adjust:exact}
body{margin:0;background:var(--page);color:var(--ink);overflow-wrap:anywhere;-webkit-text-size-adjust:100%;
  font:15px/1.5 system-ui,-apple-system,"Segoe UI",Roboto,"Liberation Sans",Arial,sans-serif}
main{max-width:1060px;margin:auto;padding:24px 12px 48px}
h1{font-size:clamp(22px,5vw,30px);line-height:1.2;margin:2px 0 12px}
h2{font-size:21px;margin:32px 0 10px;break-after:avoid}
h3,h4{font-size:15px;margin:0 0 8px;break-after:avoid}
h4{font-size:13.5px;line-height:1.3;margin:0}
p{margin:0 0 8px}
header>p{max-width:920px}
.lead{font-size:17px}
.note{color:var(--soft);font-size:13px;margin:8px 0 0}
a,summary{color:var(--c0);text-decoration:none;cursor:pointer}
summary{font-size:13px;padding:6px 0}
nav{display:flex;flex-wrap:wrap;gap:4px 20px;margin-top:16px}
aside{background:var(--warn);border-radius:8px;padding:12px 14px;margin-top:12px}
ul{margin:0;padding-left:18px}
pre{margin:0;font-size:12.5px;white-space:pre-wrap;columns:280px}
.cards{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:12px;grid-auto-flow:dense}
.card,.tiles>div{background:var(--card);border:1px solid var(--rule);border-radius:8px;padding:12px 14px;margin:0}
.card{break-inside:avoid}
.wide{grid-column:1/-1;break-inside:auto}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(130px,1fr));gap:12px;margin-top:16px}
.tiles span{display:block;color:var(--soft);font-size:13px}
.tiles b{font-size:24px;line-height:1.3}
.scroll{overflow-x:auto}
table{border-collapse:collapse;width:100%}
table,dl{font-size:13px;font-variant-numeric:tabular-nums}
th,td{padding:3px 0 3px 10px;text-align:right;border-bottom:1px solid var(--rule)}
th{color:var(--soft);font-weight:500;vertical-align:bottom}
table{overflow-wrap:break-word}
bdi{overflow-wrap:anywhere}
td{white-space:nowrap}
tr{break-inside:avoid}
tbody tr:last-child td{border-bottom:0}
tr>:first-child{padding-left:0}
.text{text-align:left;white-space:normal;min-width:4.5em}
.bar{width:34%;min-width:64px}
.bar svg{display:block;width:100%;height:12px;overflow:visible}
.bar line{stroke:var(--ink)}
.heat td,.heat th{text-align:center;min-width:4.5em;padding:5px 6px;border:1px solid var(--card)}
.heat th.text{text-align:left;padding-left:0;vertical-align:middle;min-width:4em}
.heat .best{font-weight:700;outline:2px solid var(--ink);outline-offset:-2px}
dl{display:grid;grid-template-columns:minmax(0,auto) minmax(0,auto);gap:2px 10px;margin:0}
dt{color:var(--soft)}
dd{margin:0;text-align:right}
.plot{display:block;width:100%;max-width:520px;margin:auto;font-size:12px}
.plot text{fill:var(--soft)}
.plot .title{fill:var(--ink)}
.plot image{image-rendering:pixelated}
.grid{stroke:var(--rule);fill:none}
.line,.guide,.dots{fill:none;stroke:currentColor;stroke-width:2;stroke-linecap:round;stroke-linejoin:round}
.guide{stroke-width:1.2;stroke-dasharray:4 4}
.legend{display:flex;flex-wrap:wrap;justify-content:center;gap:0 14px;font-size:12.5px;margin-top:4px}
.legend i{display:inline-block;width:10px;height:10px;border-radius:3px;margin-right:5px}
.minis{display:grid;grid-template-columns:repeat(auto-fill,minmax(140px,1fr));gap:14px 20px;align-items:end}
.columns{grid-template-columns:repeat(auto-fill,minmax(215px,1fr));gap:0 24px;align-items:start}
.minis>div{break-inside:avoid}
.columns>div{border-top:1px solid var(--rule);padding:10px 0 14px}
.columns .note{margin:0 0 4px}
.histogram{display:block;width:100%;height:52px;margin-top:4px;border-bottom:1px solid var(--soft);fill:var(--c0)}
.ends{display:flex;justify-content:space-between;gap:8px;font-size:11.5px;color:var(--soft);margin-bottom:4px}
.level{display:flex;justify-content:space-between;gap:8px;font-size:13px;padding:0 4px;margin-bottom:2px;
  background:linear-gradient(90deg,color-mix(in srgb,var(--c0) 28%,transparent) var(--share),transparent 0)}
.level span{white-space:nowrap}
@media screen and (max-width:760px){.cards{grid-template-columns:minmax(0,1fr)}.card{padding:12px 10px}
  .bar{width:22%;min-width:48px}th,td{padding-left:7px}.lead{font-size:16px}}
@media print{body{background:none;font-size:13px}main{padding:0}nav,summary{display:none}table,dl{font-size:10.5px}
  .scroll{overflow:visible}::details-content{content-visibility:visible}}
`;
