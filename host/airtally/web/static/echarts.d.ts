// The part of ECharts that chart.js uses. NiceGUI brings the library.
declare module "nicegui-echart" {
  export interface Plot {
    setOption(option: object, how?: { notMerge: boolean }): void;
    resize(): void;
    dispose(): void;
  }
  export const echarts: { init(element: HTMLElement): Plot };
}
