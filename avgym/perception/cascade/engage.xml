<?xml version="1.0"?>
<opencv_storage>
<cascade type_id="opencv-cascade-classifier">
<stageType>BOOST</stageType>
<featureType>HAAR</featureType>
<height>16</height>
<width>16</width>
<stageParams><maxWeakCount>19</maxWeakCount></stageParams>
<featureParams><maxCatCount>0</maxCatCount></featureParams>
<stageNum>9</stageNum>
<stages>
<_><maxWeakCount>3</maxWeakCount>
<stageThreshold>-1.11513817e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 0 1.84491634e-01</internalNodes><leafValues>-9.94931877e-01 9.68529463e-01</leafValues></_>
  <_><internalNodes>0 -1 1 4.68789637e-01</internalNodes><leafValues>-9.82623458e-01 9.26498890e-01</leafValues></_>
  <_><internalNodes>0 -1 2 9.96808708e-02</internalNodes><leafValues>-9.95815754e-01 8.11527669e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>5</maxWeakCount>
<stageThreshold>-2.02035260e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 3 1.51507556e-01</internalNodes><leafValues>-9.50509548e-01 7.01829016e-01</leafValues></_>
  <_><internalNodes>0 -1 4 7.24597275e-03</internalNodes><leafValues>-8.79717946e-01 6.83632016e-01</leafValues></_>
  <_><internalNodes>0 -1 5 -2.95034289e-01</internalNodes><leafValues>7.52175927e-01 -7.55070031e-01</leafValues></_>
  <_><internalNodes>0 -1 6 4.40049917e-03</internalNodes><leafValues>-9.53398228e-01 5.45543730e-01</leafValues></_>
  <_><internalNodes>0 -1 7 -4.18201685e-02</internalNodes><leafValues>6.75863445e-01 -8.38972092e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>7</maxWeakCount>
<stageThreshold>-2.25913715e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 8 8.87357891e-01</internalNodes><leafValues>-8.05904269e-01 6.98077500e-01</leafValues></_>
  <_><internalNodes>0 -1 9 -1.03540644e-02</internalNodes><leafValues>6.63357198e-01 -7.96142459e-01</leafValues></_>
  <_><internalNodes>0 -1 10 7.83633068e-03</internalNodes><leafValues>-8.61078143e-01 5.93881845e-01</leafValues></_>
  <_><internalNodes>0 -1 11 -1.05540231e-02</internalNodes><leafValues>6.15403175e-01 -8.02991509e-01</leafValues></_>
  <_><internalNodes>0 -1 12 -2.64014751e-02</internalNodes><leafValues>5.06351590e-01 -8.52252483e-01</leafValues></_>
  <_><internalNodes>0 -1 13 1.36109218e-02</internalNodes><leafValues>-9.34134841e-01 4.32868689e-01</leafValues></_>
  <_><internalNodes>0 -1 14 -1.99394748e-02</internalNodes><leafValues>5.12634218e-01 -7.86070883e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>9</maxWeakCount>
<stageThreshold>-1.79572415e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 15 4.46176052e-01</internalNodes><leafValues>-8.55477631e-01 5.99696219e-01</leafValues></_>
  <_><internalNodes>0 -1 16 1.06503680e-01</internalNodes><leafValues>-9.34920490e-01 5.17907679e-01</leafValues></_>
  <_><internalNodes>0 -1 17 -9.51994583e-03</internalNodes><leafValues>7.13734686e-01 -5.94385862e-01</leafValues></_>
  <_><internalNodes>0 -1 18 -1.97473854e-01</internalNodes><leafValues>7.15228677e-01 -6.19723797e-01</leafValues></_>
  <_><internalNodes>0 -1 19 1.19366571e-02</internalNodes><leafValues>-9.05017793e-01 4.89528984e-01</leafValues></_>
  <_><internalNodes>0 -1 20 -3.56306434e-02</internalNodes><leafValues>4.69776005e-01 -8.83749664e-01</leafValues></_>
  <_><internalNodes>0 -1 21 -4.45708036e-02</internalNodes><leafValues>4.76631552e-01 -7.51603544e-01</leafValues></_>
  <_><internalNodes>0 -1 22 6.57726079e-02</internalNodes><leafValues>-9.64451671e-01 3.88522267e-01</leafValues></_>
  <_><internalNodes>0 -1 23 -4.80860472e-02</internalNodes><leafValues>5.94640493e-01 -5.92610598e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>11</maxWeakCount>
<stageThreshold>-1.85756600e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 24 -4.01456878e-02</internalNodes><leafValues>6.29334927e-01 -6.28502429e-01</leafValues></_>
  <_><internalNodes>0 -1 25 -1.15554295e-02</internalNodes><leafValues>5.44873655e-01 -7.69814253e-01</leafValues></_>
  <_><internalNodes>0 -1 26 5.67164645e-03</internalNodes><leafValues>-8.59740078e-01 4.03075814e-01</leafValues></_>
  <_><internalNodes>0 -1 27 1.36058286e-01</internalNodes><leafValues>-8.80332470e-01 4.14520055e-01</leafValues></_>
  <_><internalNodes>0 -1 28 3.09935063e-02</internalNodes><leafValues>-9.29965377e-01 3.66192818e-01</leafValues></_>
  <_><internalNodes>0 -1 29 -2.66619921e-02</internalNodes><leafValues>3.69849056e-01 -8.08437705e-01</leafValues></_>
  <_><internalNodes>0 -1 30 -2.94681489e-02</internalNodes><leafValues>8.05167317e-01 -3.99897516e-01</leafValues></_>
  <_><internalNodes>0 -1 31 1.50027573e-02</internalNodes><leafValues>-7.29203105e-01 4.10842210e-01</leafValues></_>
  <_><internalNodes>0 -1 32 -5.46717495e-02</internalNodes><leafValues>3.46861959e-01 -7.97553241e-01</leafValues></_>
  <_><internalNodes>0 -1 33 3.24155055e-02</internalNodes><leafValues>-9.00806248e-01 2.76468992e-01</leafValues></_>
  <_><internalNodes>0 -1 34 -4.56147194e-02</internalNodes><leafValues>3.09557140e-01 -7.95048177e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>13</maxWeakCount>
<stageThreshold>-1.50632346e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 35 1.17988475e-02</internalNodes><leafValues>-8.50857973e-01 4.50493962e-01</leafValues></_>
  <_><internalNodes>0 -1 36 8.99563581e-02</internalNodes><leafValues>-6.87175751e-01 4.96254414e-01</leafValues></_>
  <_><internalNodes>0 -1 37 6.52202219e-03</internalNodes><leafValues>-7.87071824e-01 4.24853116e-01</leafValues></_>
  <_><internalNodes>0 -1 38 -5.68191707e-03</internalNodes><leafValues>-6.44868910e-01 4.63102013e-01</leafValues></_>
  <_><internalNodes>0 -1 39 -3.52621973e-02</internalNodes><leafValues>7.79190540e-01 -4.13253963e-01</leafValues></_>
  <_><internalNodes>0 -1 40 2.55126953e-02</internalNodes><leafValues>-8.02341700e-01 3.50417584e-01</leafValues></_>
  <_><internalNodes>0 -1 41 6.22477680e-02</internalNodes><leafValues>-9.71233904e-01 2.69811362e-01</leafValues></_>
  <_><internalNodes>0 -1 42 -1.87396780e-02</internalNodes><leafValues>3.87445629e-01 -7.18863726e-01</leafValues></_>
  <_><internalNodes>0 -1 43 -3.95274460e-02</internalNodes><leafValues>3.75638753e-01 -7.02402711e-01</leafValues></_>
  <_><internalNodes>0 -1 44 4.89649549e-03</internalNodes><leafValues>-9.80669320e-01 2.52102524e-01</leafValues></_>
  <_><internalNodes>0 -1 45 1.37349516e-02</internalNodes><leafValues>2.40149036e-01 -9.66973126e-01</leafValues></_>
  <_><internalNodes>0 -1 46 -1.54855222e-01</internalNodes><leafValues>7.25986719e-01 -2.95394152e-01</leafValues></_>
  <_><internalNodes>0 -1 47 -9.18771029e-02</internalNodes><leafValues>6.60525322e-01 -3.66926759e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>15</maxWeakCount>
<stageThreshold>-1.82673252e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 48 -1.19917654e-02</internalNodes><leafValues>3.86402190e-01 -8.49249363e-01</leafValues></_>
  <_><internalNodes>0 -1 49 -1.27892867e-02</internalNodes><leafValues>4.28169668e-01 -7.16747403e-01</leafValues></_>
  <_><internalNodes>0 -1 50 1.58644721e-01</internalNodes><leafValues>-8.00386369e-01 3.41557086e-01</leafValues></_>
  <_><internalNodes>0 -1 51 -1.37259185e-01</internalNodes><leafValues>6.61745846e-01 -4.09549266e-01</leafValues></_>
  <_><internalNodes>0 -1 52 -1.59796625e-02</internalNodes><leafValues>6.66060805e-01 -3.92891288e-01</leafValues></_>
  <_><internalNodes>0 -1 53 7.12871552e-05</internalNodes><leafValues>-6.85847521e-01 3.50413084e-01</leafValues></_>
  <_><internalNodes>0 -1 54 -2.63336152e-02</internalNodes><leafValues>3.35490882e-01 -7.89994121e-01</leafValues></_>
  <_><internalNodes>0 -1 55 2.78090462e-02</internalNodes><leafValues>-9.37347770e-01 2.44982973e-01</leafValues></_>
  <_><internalNodes>0 -1 56 -8.04126859e-02</internalNodes><leafValues>2.48058364e-01 -8.80446613e-01</leafValues></_>
  <_><internalNodes>0 -1 57 3.36825848e-03</internalNodes><leafValues>3.13079715e-01 -7.05419958e-01</leafValues></_>
  <_><internalNodes>0 -1 58 1.24187842e-02</internalNodes><leafValues>-8.51948142e-01 2.27005795e-01</leafValues></_>
  <_><internalNodes>0 -1 59 -1.94237471e-01</internalNodes><leafValues>6.39477074e-01 -3.51166874e-01</leafValues></_>
  <_><internalNodes>0 -1 60 -2.66765654e-01</internalNodes><leafValues>6.09411418e-01 -3.49011064e-01</leafValues></_>
  <_><internalNodes>0 -1 61 -9.12818313e-03</internalNodes><leafValues>2.82117188e-01 -7.94393957e-01</leafValues></_>
  <_><internalNodes>0 -1 62 2.88502797e-02</internalNodes><leafValues>-7.45777726e-01 2.98830003e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>17</maxWeakCount>
<stageThreshold>-1.44952095e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 63 1.07209198e-02</internalNodes><leafValues>-8.47541988e-01 3.02691907e-01</leafValues></_>
  <_><internalNodes>0 -1 64 -1.07338548e-01</internalNodes><leafValues>3.36265862e-01 -7.40311980e-01</leafValues></_>
  <_><internalNodes>0 -1 65 -4.35412675e-03</internalNodes><leafValues>4.08914745e-01 -6.56958580e-01</leafValues></_>
  <_><internalNodes>0 -1 66 1.41606033e-02</internalNodes><leafValues>-3.88324976e-01 6.02935314e-01</leafValues></_>
  <_><internalNodes>0 -1 67 4.10746038e-03</internalNodes><leafValues>-5.82136452e-01 4.04940069e-01</leafValues></_>
  <_><internalNodes>0 -1 68 -6.36802241e-03</internalNodes><leafValues>-8.30295146e-01 2.72965103e-01</leafValues></_>
  <_><internalNodes>0 -1 69 -1.18691444e-01</internalNodes><leafValues>5.07721245e-01 -4.05676484e-01</leafValues></_>
  <_><internalNodes>0 -1 70 -1.26771510e-01</internalNodes><leafValues>5.06552339e-01 -4.48383242e-01</leafValues></_>
  <_><internalNodes>0 -1 71 1.28538273e-02</internalNodes><leafValues>-9.21063304e-01 2.14944631e-01</leafValues></_>
  <_><internalNodes>0 -1 72 2.98500508e-02</internalNodes><leafValues>-7.62691200e-01 2.70423383e-01</leafValues></_>
  <_><internalNodes>0 -1 73 -3.35817188e-02</internalNodes><leafValues>7.31827676e-01 -2.51805604e-01</leafValues></_>
  <_><internalNodes>0 -1 74 -3.79027724e-02</internalNodes><leafValues>7.27131426e-01 -3.05631161e-01</leafValues></_>
  <_><internalNodes>0 -1 75 -6.89189136e-03</internalNodes><leafValues>2.44996279e-01 -7.61540592e-01</leafValues></_>
  <_><internalNodes>0 -1 32 -4.02148664e-02</internalNodes><leafValues>2.10256368e-01 -9.41181421e-01</leafValues></_>
  <_><internalNodes>0 -1 76 -8.33134353e-03</internalNodes><leafValues>7.25653827e-01 -2.55146325e-01</leafValues></_>
  <_><internalNodes>0 -1 77 5.60510904e-04</internalNodes><leafValues>-6.95864379e-01 2.79112250e-01</leafValues></_>
  <_><internalNodes>0 -1 78 -4.75871935e-03</internalNodes><leafValues>3.76884401e-01 -4.80647415e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>19</maxWeakCount>
<stageThreshold>-1.48008537e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 79 -7.37962872e-03</internalNodes><leafValues>3.76999378e-01 -6.38835907e-01</leafValues></_>
  <_><internalNodes>0 -1 37 9.12247971e-03</internalNodes><leafValues>-6.64233804e-01 3.83194834e-01</leafValues></_>
  <_><internalNodes>0 -1 80 1.96333990e-01</internalNodes><leafValues>-6.05774045e-01 3.86160463e-01</leafValues></_>
  <_><internalNodes>0 -1 81 -4.00579423e-02</internalNodes><leafValues>6.63119078e-01 -3.55904341e-01</leafValues></_>
  <_><internalNodes>0 -1 82 -5.16851805e-03</internalNodes><leafValues>-9.30445433e-01 2.13518515e-01</leafValues></_>
  <_><internalNodes>0 -1 83 -3.07594538e-02</internalNodes><leafValues>2.35477716e-01 -9.45307851e-01</leafValues></_>
  <_><internalNodes>0 -1 84 -2.60902569e-02</internalNodes><leafValues>2.92444527e-01 -6.73698366e-01</leafValues></_>
  <_><internalNodes>0 -1 85 4.39789891e-03</internalNodes><leafValues>2.89268255e-01 -7.21786678e-01</leafValues></_>
  <_><internalNodes>0 -1 86 -4.18645293e-02</internalNodes><leafValues>7.06922233e-01 -2.92070746e-01</leafValues></_>
  <_><internalNodes>0 -1 87 4.87164408e-03</internalNodes><leafValues>-9.32808697e-01 1.94141135e-01</leafValues></_>
  <_><internalNodes>0 -1 21 -3.11348587e-02</internalNodes><leafValues>2.72135764e-01 -7.78254569e-01</leafValues></_>
  <_><internalNodes>0 -1 88 7.65128732e-02</internalNodes><leafValues>2.14899451e-01 -8.50138426e-01</leafValues></_>
  <_><internalNodes>0 -1 89 6.94465637e-03</internalNodes><leafValues>2.34031469e-01 -9.30568457e-01</leafValues></_>
  <_><internalNodes>0 -1 90 -6.60703331e-03</internalNodes><leafValues>-7.11392760e-01 2.60327309e-01</leafValues></_>
  <_><internalNodes>0 -1 91 1.50999613e-02</internalNodes><leafValues>-6.56542599e-01 2.70383328e-01</leafValues></_>
  <_><internalNodes>0 -1 92 -2.61431932e-02</internalNodes><leafValues>2.96154886e-01 -6.70638502e-01</leafValues></_>
  <_><internalNodes>0 -1 93 -2.52981782e-02</internalNodes><leafValues>2.82349735e-01 -6.31888390e-01</leafValues></_>
  <_><internalNodes>0 -1 94 -1.73045248e-02</internalNodes><leafValues>2.67129183e-01 -6.96946919e-01</leafValues></_>
  <_><internalNodes>0 -1 48 -8.39496031e-03</internalNodes><leafValues>2.47393295e-01 -8.56857538e-01</leafValues></_>
</weakClassifiers></_>
</stages>
<features>
  <_><rects><_>4 1 8 13 -1.00000000e+00</_><_>6 1 4 13 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 3 12 9 -1.00000000e+00</_><_>6 6 4 3 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 0 6 12 -1.00000000e+00</_><_>7 0 2 12 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 1 6 14 -1.00000000e+00</_><_>7 1 2 14 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 3 5 2 -1.00000000e+00</_><_>4 4 5 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 7 9 9 -1.00000000e+00</_><_>3 10 3 3 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 5 6 2 -1.00000000e+00</_><_>9 6 6 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 9 6 6 -1.00000000e+00</_><_>11 9 2 6 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 1 12 12 -1.00000000e+00</_><_>6 5 4 4 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 0 1 8 -1.00000000e+00</_><_>4 2 1 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 10 4 2 -1.00000000e+00</_><_>7 10 2 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 8 1 8 -1.00000000e+00</_><_>11 10 1 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 1 6 5 -1.00000000e+00</_><_>11 1 2 5 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 4 11 2 -1.00000000e+00</_><_>3 5 11 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 10 9 1 -1.00000000e+00</_><_>3 10 3 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 3 12 10 -1.00000000e+00</_><_>6 3 4 10 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 3 12 8 -1.00000000e+00</_><_>2 5 12 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 5 4 2 -1.00000000e+00</_><_>2 5 2 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 2 8 11 -1.00000000e+00</_><_>10 2 4 11 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 3 9 2 -1.00000000e+00</_><_>4 4 9 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 10 8 6 -1.00000000e+00</_><_>2 10 4 3 2.00000000e+00</_><_>6 13 4 3 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 7 3 9 -1.00000000e+00</_><_>12 10 1 3 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 2 8 5 -1.00000000e+00</_><_>6 2 4 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 0 4 8 -1.00000000e+00</_><_>3 2 4 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 11 8 2 -1.00000000e+00</_><_>2 11 4 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 0 1 8 -1.00000000e+00</_><_>11 2 1 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 5 5 2 -1.00000000e+00</_><_>2 6 5 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 2 6 11 -1.00000000e+00</_><_>7 2 2 11 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 3 3 8 -1.00000000e+00</_><_>9 5 3 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 11 6 3 -1.00000000e+00</_><_>11 12 2 1 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 12 8 4 -1.00000000e+00</_><_>2 13 8 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 3 9 2 -1.00000000e+00</_><_>3 4 9 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 7 3 9 -1.00000000e+00</_><_>4 10 1 3 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 9 8 2 -1.00000000e+00</_><_>6 9 4 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 7 5 9 -1.00000000e+00</_><_>9 10 5 3 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 4 2 5 -1.00000000e+00</_><_>5 4 1 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 8 6 5 -1.00000000e+00</_><_>7 8 2 5 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 5 2 10 -1.00000000e+00</_><_>11 5 1 5 2.00000000e+00</_><_>12 10 1 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 10 13 4 -1.00000000e+00</_><_>2 11 13 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 0 8 4 -1.00000000e+00</_><_>4 1 8 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 3 4 8 -1.00000000e+00</_><_>7 3 2 8 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 3 7 9 -1.00000000e+00</_><_>1 6 7 3 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 10 6 2 -1.00000000e+00</_><_>3 10 2 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 10 6 5 -1.00000000e+00</_><_>11 10 2 5 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 4 5 2 -1.00000000e+00</_><_>8 5 5 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 4 9 3 -1.00000000e+00</_><_>4 5 9 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 1 6 13 -1.00000000e+00</_><_>2 1 2 13 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 2 6 7 -1.00000000e+00</_><_>12 2 2 7 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 4 2 5 -1.00000000e+00</_><_>11 4 1 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 8 1 8 -1.00000000e+00</_><_>4 10 1 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 0 6 14 -1.00000000e+00</_><_>7 0 2 14 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 0 11 6 -1.00000000e+00</_><_>2 2 11 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 7 10 4 -1.00000000e+00</_><_>2 8 10 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>12 4 1 9 -1.00000000e+00</_><_>12 7 1 3 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 1 6 5 -1.00000000e+00</_><_>3 1 2 5 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 10 8 6 -1.00000000e+00</_><_>6 10 4 3 2.00000000e+00</_><_>10 13 4 3 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 7 14 9 -1.00000000e+00</_><_>0 10 14 3 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 11 16 2 -1.00000000e+00</_><_>0 12 16 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 5 12 2 -1.00000000e+00</_><_>2 6 12 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 5 8 10 -1.00000000e+00</_><_>2 5 4 10 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 1 8 14 -1.00000000e+00</_><_>10 1 4 14 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 7 12 6 -1.00000000e+00</_><_>0 9 12 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 2 4 4 -1.00000000e+00</_><_>6 4 4 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 1 2 6 -1.00000000e+00</_><_>6 1 1 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 3 4 11 -1.00000000e+00</_><_>10 3 2 11 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 0 2 6 -1.00000000e+00</_><_>2 3 2 3 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 2 11 2 -1.00000000e+00</_><_>0 3 11 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 6 6 2 -1.00000000e+00</_><_>8 7 6 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 10 7 2 -1.00000000e+00</_><_>4 11 7 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 2 6 12 -1.00000000e+00</_><_>2 2 2 12 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 3 6 12 -1.00000000e+00</_><_>12 3 2 12 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 4 12 2 -1.00000000e+00</_><_>2 5 12 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 5 4 10 -1.00000000e+00</_><_>7 5 2 10 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 12 10 3 -1.00000000e+00</_><_>3 13 10 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 1 12 2 -1.00000000e+00</_><_>1 2 12 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 5 2 4 -1.00000000e+00</_><_>11 5 1 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>12 5 2 11 -1.00000000e+00</_><_>13 5 1 11 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 6 4 3 -1.00000000e+00</_><_>6 7 4 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 2 4 3 -1.00000000e+00</_><_>11 2 2 3 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 4 2 10 -1.00000000e+00</_><_>3 4 1 5 2.00000000e+00</_><_>4 9 1 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 4 6 12 -1.00000000e+00</_><_>6 4 3 12 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 0 12 4 -1.00000000e+00</_><_>4 1 12 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 10 8 2 -1.00000000e+00</_><_>2 10 4 1 2.00000000e+00</_><_>6 11 4 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 6 10 10 -1.00000000e+00</_><_>0 6 5 5 2.00000000e+00</_><_>5 11 5 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 9 6 3 -1.00000000e+00</_><_>11 9 2 3 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 2 3 6 -1.00000000e+00</_><_>10 2 1 6 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 1 13 3 -1.00000000e+00</_><_>1 2 13 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 3 8 2 -1.00000000e+00</_><_>2 4 8 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 0 14 16 -1.00000000e+00</_><_>1 0 7 8 2.00000000e+00</_><_>8 8 7 8 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 3 13 3 -1.00000000e+00</_><_>2 4 13 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 3 9 4 -1.00000000e+00</_><_>7 4 9 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 5 15 2 -1.00000000e+00</_><_>1 6 15 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 2 6 3 -1.00000000e+00</_><_>4 3 2 1 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 11 6 4 -1.00000000e+00</_><_>3 11 2 4 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 8 2 8 -1.00000000e+00</_><_>7 12 2 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
</features>
</cascade>
</opencv_storage>
