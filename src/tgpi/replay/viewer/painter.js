// Drawing triangles, points and lines with WebGL 2.

const SKY = "#e6eef6";
const rgb = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16) / 255);
const rgba = (hex, alpha = 1) => [...rgb(hex), alpha];

class Painter {
  constructor(canvas) {
    const gl = canvas.getContext("webgl2", { alpha: false });
    if (!gl) throw new Error("this browser offers no WebGL 2");
    Object.assign(this, { gl, canvas, buffers: new WeakMap(), scratch: gl.createBuffer() });
    this.programs = new Map([TRIANGLES, POINTS, LINES].map((each) => [each, this.compile(each)]));
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  }

  compile(sources) {
    const { gl } = this;
    const program = gl.createProgram();
    [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, i) => {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, COMMON + sources[i]);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) {
        throw new Error(gl.getShaderInfoLog(shader));
      }
      gl.attachShader(program, shader);
    });
    gl.linkProgram(program);
    const count = gl.getProgramParameter(program, gl.ACTIVE_UNIFORMS);
    const names = Array.from({ length: count }, (_, i) => gl.getActiveUniform(program, i).name);
    return { program, uniforms: names.map((name) => [name, gl.getUniformLocation(program, name)]) };
  }

  /** Wipe the picture. The uniforms hold for each call that does not give its own. */
  begin({ matrix, eye, near, range }, uniforms) {
    const { gl, canvas } = this;
    const pixels = [canvas.clientWidth, canvas.clientHeight].map((side) =>
      Math.max(Math.round(side * devicePixelRatio), 1),
    );
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
      [canvas.width, canvas.height] = pixels;
    }
    this.shared = {
      matrix,
      eye,
      near,
      range,
      pixels,
      sky: rgb(SKY),
      lid: 1e9,
      cut: 1e9,
      ...uniforms,
    };
    gl.viewport(0, 0, ...pixels);
    gl.clearColor(...rgba(SKY));
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  }

  /** `depth` is "solid", "faint" (it hides nothing), "hidden" (only where it is) or "over". */
  use(sources, { depth = "solid", ...given }) {
    const { gl } = this;
    const { program, uniforms } = this.programs.get(sources);
    gl.useProgram(program);
    for (const [name, location] of uniforms) {
      const value = [given[name] ?? this.shared[name] ?? 0].flat();
      if (value.length === 16) gl.uniformMatrix4fv(location, false, value);
      else gl[`uniform${value.length}fv`](location, value);
    }
    gl.depthFunc({ hidden: gl.GREATER, over: gl.ALWAYS }[depth] ?? gl.LEQUAL);
    gl.depthMask(depth === "solid");
    gl.disableVertexAttribArray(1);
  }

  /** Feed an attribute. The replay's own arrays stay on the GPU, and a plain one is sent anew. */
  feed(location, numbers, size, { stride = 0, offset = 0, divisor = 0 } = {}) {
    const { gl, buffers } = this;
    const isKept = !Array.isArray(numbers);
    const isNew = !isKept || !buffers.has(numbers);
    if (isKept && isNew) buffers.set(numbers, gl.createBuffer());
    gl.bindBuffer(gl.ARRAY_BUFFER, isKept ? buffers.get(numbers) : this.scratch);
    if (isNew) {
      gl.bufferData(
        gl.ARRAY_BUFFER,
        new Float32Array(numbers),
        isKept ? gl.STATIC_DRAW : gl.STREAM_DRAW,
      );
    }
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, size, gl.FLOAT, false, 4 * stride, 4 * offset);
    gl.vertexAttribDivisor(location, divisor);
  }

  triangles(corners, style) {
    if (!corners.length) return;
    this.use(TRIANGLES, style);
    this.feed(0, corners, 3);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, corners.length / 3);
  }

  /** `spans` has the times between which each is shown. With none, all are. */
  points(centres, spans, style) {
    if (!centres.length) return;
    this.use(POINTS, style);
    this.feed(0, centres, 3);
    if (spans) this.feed(1, spans, 2);
    else this.gl.vertexAttrib2f(1, -1, 1e30);
    this.gl.drawArrays(this.gl.POINTS, 0, centres.length / 3);
  }

  /** A line between each pair of points. */
  segments(ends, style) {
    this.lines(ends, 6, ends.length / 6, style);
  }

  /** A line through the first `count` points. */
  path(points, style, count = points.length / 3) {
    this.lines(points, 3, count - 1, style);
  }

  lines(points, stride, count, { width, ...style }) {
    if (count < 1) return;
    const layout = { stride, divisor: 1 };
    this.use(LINES, { depth: "faint", width: width * devicePixelRatio, ...style });
    this.feed(0, points, 3, layout);
    this.feed(1, points, 3, { ...layout, offset: 3 });
    this.gl.drawArraysInstanced(this.gl.TRIANGLE_STRIP, 0, 4, count);
  }
}
